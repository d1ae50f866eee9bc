import { expect, it } from "vitest";
import { avro, bytes, json, text } from "../../src/schema/define.ts";
import { keyFieldProblem } from "../../src/schema/describe/key-field.ts";
import { compareSchemas } from "./mismatches.ts";
import { holding, logical, record } from "./support.ts";

it("reports every mismatch with its path, both types and a cure", () => {
  const reading = (fields: Record<string, unknown>) =>
    holding({ type: "array", items: record("Reading", fields) }).definition;
  const mismatches = compareSchemas(
    reading({ at: logical("long", "timestamp-millis"), power: ["null", "double"], sped: "int" }),
    reading({ at: logical("long", "timestamp-micros"), power: "double", speed: "int" }),
  );
  expect(mismatches.map(({ path, writerType, readerType }) => [path, writerType, readerType])).toEqual([
    ["value[].at", "long (timestamp-millis)", "long (timestamp-micros)"],
    ["value[].power", "null | double", "double"],
    ["value[].speed", "absent", "int"],
  ]);
  expect(mismatches[2]?.hint).toContain('"aliases": ["sped"]');
});

it("says just once that two records are unrelated", () => {
  const mismatches = compareSchemas(
    avro(record("Ride", { zone: "int" })).definition,
    avro(record("Fare", { tip: "int", total: "int" })).definition,
  );
  expect(mismatches).toMatchObject([{ path: "", writerType: "Ride", readerType: "Fare" }]);
});

it("mixes formats only where the reader takes whatever the writer writes", () => {
  const all = [avro("string"), json(avro("string")), text(), bytes()].map(({ definition }) => definition);
  const readable = all.map((reader) =>
    all.filter((writer) => compareSchemas(writer, reader).length === 0).map(({ format }) => format),
  );
  expect(readable).toEqual([["avro"], ["json"], ["json", "text"], ["avro", "json", "text", "bytes"]]);
});

it("takes a scalar field as a key, and says why it takes no other", () => {
  const { definition } = avro(record("R", { deviceId: ["null", "long"], inner: ["null", record("I", {})] }));
  expect(keyFieldProblem(definition, "deviceId")).toBeUndefined();
  expect(keyFieldProblem(definition, "deviceID")).toBe(
    "`R` has no field `deviceID`. Did you mean `deviceId`?",
  );
  expect(keyFieldProblem(definition, "inner")).toContain("holds a record");
  expect(keyFieldProblem(text().definition, "id")).toContain("has no fields");
});
