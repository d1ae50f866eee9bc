import { runInNewContext } from "node:vm";
import { describe, expect, it } from "vitest";
import {
  array,
  badValues,
  damagedBytes,
  micros,
  millis,
  money,
  values,
} from "../../bench/conformance/avro-values.js";
import { codecOf, decoderOf } from "../../src/schema/codec.ts";
import { avro, bytes, json, text } from "../../src/schema/define.ts";
import { hex, holding, record, refusal, unhex } from "./support.ts";

describe("a value", () => {
  it.each(values as [unknown, any, string, string][])(
    "of %j has its bytes and its JSON (%#)",
    async (type, value, written, shown) => {
      const { encode, decode, toJson, fromJson } = await codecOf(avro<any>(type));
      expect(hex(encode(value))).toBe(written);
      expect(decode(unhex(written))).toEqual(value);
      expect(toJson(value)).toBe(shown);
      expect(toJson(fromJson(shown))).toBe(shown);
    },
  );

  it.each(badValues as [unknown, any][])("that is no %j is refused (%#)", async (type, value) => {
    const { encode, toJson } = await codecOf(holding(type));
    expect(refusal(() => encode({ value })).field).toBe("value");
    expect(refusal(() => toJson({ value })).field).toBe("value");
  });

  it("that is refused is named by its path", async () => {
    const { encode } = await codecOf(
      holding(array({ type: "map", values: ["null", record("M", { power: "double" })] })),
    );
    expect(refusal(() => encode({ value: [{}, { "a b": { power: "high" } }] }))).toMatchObject({
      field: 'value[1]["a b"].power',
      message: '`value[1]["a b"].power` must be a number, but is the text "high"',
    });
    expect(refusal(() => encode(null))).toMatchObject({
      field: undefined,
      message: "The record must be an object, but is null",
    });
  });

  it("may have keys that every object has", async () => {
    const schema = avro<any>(
      record("R", { ["__proto__"]: { type: "map", values: "int" }, constructor: ["null", "int"] }),
    );
    const { encode, decode, toJson, fromJson } = await codecOf(schema);
    const expected = '{"__proto__":{"__proto__":1},"constructor":null}';
    expect(JSON.stringify(decode(encode(JSON.parse('{"__proto__":{"__proto__":1}}'))))).toBe(expected);
    expect(toJson(fromJson(expected))).toBe(expected);
  });

  it("may come from another realm, or be larger than any buffer so far", async () => {
    const { encode, decode } = await codecOf(
      avro<any>(record("R", { at: millis, blob: "bytes", after: "double" })),
    );
    const value = decode(
      encode(runInNewContext("({ at: new Date(5), blob: new Uint8Array(3e6), after: 1.5 })")),
    );
    expect([value.at.getTime(), value.blob.length, value.after]).toEqual([5, 3e6, 1.5]);
  });

  it("is refused if it holds itself or half a character", async () => {
    const { encode } = await codecOf(holding(["string", "Box"]));
    const loop: any = {};
    loop.value = loop;
    expect(refusal(() => encode(loop)).message).toContain("holds itself");
    expect(refusal(() => encode({ value: "🌊".slice(1) })).message).toContain("half of a character");
  });
});

describe("Avro bytes", () => {
  it.each(damagedBytes as [unknown, any, string][])(
    "that are no %j are refused (%#)",
    async (type, damaged, complaint) => {
      const { decode } = await codecOf(holding(type));
      expect(refusal(() => decode(unhex(damaged))).message).toContain(complaint);
    },
  );

  it("may hold an array in several blocks, some with their size", async () => {
    expect((await codecOf(avro(array("int")))).decode(unhex("03040204020600"))).toEqual([1, 2, 3]);
  });

  it("of another version are refused only if they take a path that the reader lacks", async () => {
    const decode = await decoderOf(holding(["null", "int"]).definition, holding("long"));
    expect(decode(unhex("0202"))).toEqual({ value: 1n });
    expect(refusal(() => decode(unhex("00"))).field).toBe("value");
  });

  it("of another version get defaults of their own, and may fill two fields with one", async () => {
    const fields = [
      { name: "value", type: "int" },
      { name: "key", type: "long", aliases: ["value"] },
      { name: "tags", type: array("int"), default: [1] },
    ];
    const decode = await decoderOf(
      holding("int").definition,
      avro<any>({ type: "record", name: "Box", fields }),
    );
    decode(unhex("02")).tags.push(2);
    expect(decode(unhex("04"))).toEqual({ value: 2, key: 2n, tags: [1] });
  });
});

describe("JSON", () => {
  it.each([
    ["long", '"9007199254740993"', 9007199254740993n],
    ["long", "1.5e3", 1500n],
    ["double", "NaN", Number.NaN],
    [money, "12.3", "12.30"],
    [millis, "1714564800000", new Date("2024-05-01T12:00:00Z")],
    [millis, '"2024-05-01 14:00:00.000999+02:00"', new Date("2024-05-01T12:00:00Z")],
    [micros, "1714564800000.5", 1714564800000500n],
    [micros, "1714564800000500", 1714564800000500n],
    [["null", "string"], '{"string":"a"}', "a"],
    [["double", "long", "string"], "9007199254740993", 9007199254740993n],
    [["long", "string"], '"12"', "12"],
    [["float", "double"], "0.1", 0.1],
    [["null", { type: "map", values: "int" }], '{"map":1}', { map: 1 }],
  ])("for %j may be %s", async (type, given, value) => {
    expect((await codecOf(avro(type))).fromJson(given)).toEqual(value);
  });

  it.each([
    ["long", "9223372036854775808"],
    ["long", "1e9999999"],
    ["int", "1.0000000000000000001"],
    ["double", "1e999"],
    ["double", '""'],
    ["bytes", '"not base64!"'],
    [millis, '"2024-05-01T12:00:00"'],
    [millis, '"2024-02-30T12:00:00Z"'],
    [millis, "1714564800.5"],
    [millis, '"01/05/2024"'],
  ])("for %j may not be %s", async (type, given) => {
    const { fromJson } = await codecOf(holding(type));
    expect(refusal(() => fromJson(`{"value":${given}}`)).field).toBe("value");
  });

  it.each([
    ['{"value":1,}', "a comma may not come before `}`"],
    ["{“value”:1}", "curly quote"],
    ['{"value":1,"value":2}', "`value` is given twice"],
    ['{"value":1} {}', "expected nothing more"],
    ["", "the text ends"],
    ["[".repeat(5000), "nested more than 1000 deep"],
  ])("that is malformed is refused with the cause (%#)", async (given, cause) => {
    const { fromJson } = await codecOf(holding("int"));
    expect(refusal(() => fromJson(given)).message).toContain(cause);
  });

  it("may have unknown fields, but a person's misspelling is caught", async () => {
    const schema = avro(
      record("R", { id: ["null", "int"], line1: ["null", "int"], windSpeed: ["null", "int"] }),
    );
    const { fromJson, decode } = await codecOf(json(schema));
    const empty = { id: null, line1: null, windSpeed: null };
    expect(fromJson('{"ip":1,"line2":1,"other":[]}')).toEqual(empty);
    expect(refusal(() => fromJson('{"wind_speed":1}')).message).toBe(
      "`windSpeed` is missing, and `wind_speed` looks like a misspelling of it",
    );
    expect(decode(Buffer.from('{"windSpeeds":[1]}'))).toEqual(empty);
  });
});

describe("other formats", () => {
  it("put JSON, text and bytes on the wire as they are", async () => {
    expect(String((await codecOf(json(holding("long")))).encode({ value: 1 }))).toBe('{"value":1}');
    expect(hex((await codecOf(text())).encode("é"))).toBe("c3a9");
    expect((await codecOf(bytes())).toJson(Uint8Array.of(1))).toBe('"AQ=="');
    expect((await decoderOf(holding("int").definition, bytes()))(unhex("02"))).toEqual(Uint8Array.of(2));
  });

  it("refuse text that is not UTF-8, and records of another format", async () => {
    const [{ decode }, across] = [await codecOf(text()), await decoderOf(text().definition, holding("int"))];
    expect(refusal(() => decode(unhex("e9"))).message).toContain("not UTF-8");
    expect(refusal(() => across(unhex("02"))).message).toContain("plain text");
  });
});

it("an invalid schema in code is reported with its place and cure", () => {
  expect(() => holding("strng")).toThrow(
    "The Avro schema is invalid at `fields.0.type`. There is no type `strng`. Did you mean `string`?",
  );
  expect(() => avro(undefined)).toThrow("A type is needed here.");
  expect(() => json(text())).toThrow("takes an Avro schema");
});
