import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import protobufjs from "protobufjs";
import { describe, expect, it } from "vitest";
import { codecOf, decoderOf } from "../../src/schema/codec.ts";
import { valueTypeOf } from "../../src/schema/formats/table.ts";
import { repository } from "../support/files.ts";
import { compareSchemas, doubtsAbout } from "./mismatches.ts";
import { generate, generateIn, hex, refusal, schemasOf, unhex, valuesOf } from "./support.ts";

const seed = 20_240_502;
const folder = join(repository, "fixtures/protobuf");
const schemas = await schemasOf(generateIn(folder));
const [everything, wellKnown, legacy] = await Promise.all([
  codecOf(schemas.Everything!),
  codecOf(schemas.WellKnown!),
  codecOf(schemas.Legacy!),
]);

/** The message `M` with these fields. A leading `2:` asks for proto2. */
async function message(fields: string) {
  const source = `syntax = "proto${fields.startsWith("2:") ? 2 : 3}";
    import "google/protobuf/timestamp.proto"; import "google/protobuf/duration.proto";
    message M { ${fields.replace("2:", "")} }`;
  return (await schemasOf(generate({ "m.proto": source }))).M!;
}

describe("bytes", () => {
  const cases = readFileSync(join(folder, "cases.jsonl"), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

  it.each(cases)("are those of Google's library for $json", async (sample) => {
    const { encode, decode, fromJson } = await codecOf(schemas[sample.message]!);
    expect(hex(encode(fromJson(sample.json)))).toBe(sample.hex);
    expect(decode(unhex(sample.hex))).toEqual(fromJson(sample.json));
  });

  it.each(["Everything", "Legacy", "Modern"])(
    "of any %s survive protobufjs, and its JSON survives too",
    async (name) => {
      const peer = protobufjs.loadSync(join(folder, `${name.toLowerCase()}.proto`)).lookupType(name);
      const { encode, decode, toJson, fromJson } = await codecOf(schemas[name]!);
      fc.assert(
        fc.property(valuesOf(valueTypeOf(schemas[name]!.definition)), (value) => {
          expect(decode(encode(value))).toEqual(value);
          expect(fromJson(toJson(value))).toEqual(value);
          expect(decode(peer.encode(peer.decode(encode(value))).finish())).toEqual(value);
        }),
        { seed, numRuns: 150 },
      );
    },
  );

  it("may hold unknown fields, unpacked numbers, a message in parts and several members of a oneof", () => {
    const unknown = "f80601" + "fb06" + "0801" + "fc06";
    const parts = "8a01030a0161" + "8a01021200";
    expect(everything.decode(unhex(`${unknown}980101980104${parts}ca010161d20100`))).toMatchObject({
      packed: [-1n, 2n],
      part: { label: "a", parts: [{ label: "", parts: [] }] },
      word: null,
      piece: { label: "" },
    });
  });

  it.each([
    ["7205ab", "`aString` is cut short"],
    ["72ffffffffffffffff7f", "`aString` is cut short"],
    ["7201ff", "`aString` holds bytes that are not UTF-8"],
    ["0d00000000", "`anInt32` was written as another type"],
    ["088080808010", "`anInt32` holds 4294967296"],
    ["8a0104120208", "`part` is cut short"],
    ["00", "The record is not Protobuf"],
    ["fb06".repeat(100_000), "The record is nested too deeply"],
  ])("that are damaged are refused (%#)", (bytes, complaint) => {
    expect(refusal(() => everything.decode(unhex(bytes))).message).toContain(complaint);
  });
});

describe("values", () => {
  it("take proto2's defaults, and need its required fields", () => {
    expect(legacy.decode(unhex("0801"))).toEqual({
      id: 1,
      limit: -9223372036854775807n,
      note: null,
      magic: Uint8Array.of(255, 1, 97),
      level: "HIGH",
      ceiling: Infinity,
      loose: [],
      packed: [],
      stop: [],
    });
    expect(refusal(() => legacy.decode(unhex(""))).message).toBe("`id` is missing");
    expect(refusal(() => legacy.encode({})).field).toBe("id");
  });

  it("of the well-known types are plain", () => {
    const text =
      '{"at":"1970-01-01T00:00:01.000000002Z","took":"-1.500s","count":7,"extra":{"a":[null]},"payload":{"typeUrl":"t/x","value":"AQ=="},"items":[1,"a"]}';
    const value = wellKnown.decode(wellKnown.encode(wellKnown.fromJson(text)));
    expect(value).toMatchObject({
      at: 1_000_000_002n,
      took: -1_500_000_000n,
      count: 7n,
      extra: { a: [null] },
    });
    expect(wellKnown.toJson(value)).toBe(text);
    expect(wellKnown.toJson({ took: 1000_000_000_000n })).toContain('"took":"1000s"');
    expect(wellKnown.toJson({ took: 0n })).toContain('"took":"0s"');
  });

  it("are read from JSON under either name, with null for the default", () => {
    expect(everything.fromJson('{"an_int64":"12","aString":null,"mood":2}')).toMatchObject({
      anInt64: 12n,
      aString: "",
      mood: "STORMY",
    });
  });

  it.each([
    [{ word: "a", piece: {} }, "`piece` cannot be set together with `word`"],
    [{ aUint32: -1 }, "`aUint32` must be a whole number from 0 to 4294967295, but is the number -1"],
    [{ aString: 0 }, "`aString` must be text, but is the number 0"],
    [{ byNumber: { one: true } }, "`byNumber.one` has a key that is not a whole number of up to 64 bits"],
    [{ part: { parts: [{ label: 1 }] } }, "`part.parts[0].label` must be text, but is the number 1"],
  ])("that do not fit are refused by name (%#)", (value, complaint) => {
    expect(refusal(() => everything.encode(value)).message).toBe(complaint);
    expect(refusal(() => everything.fromJson(JSON.stringify(value))).message).toBe(complaint);
  });
});

describe("compatibility", () => {
  it.each([
    ["int32 a = 1;", "int64 renamed = 1; string added = 2;", []],
    ["string a = 1; int32 gone = 2;", "repeated bytes a = 1;", []],
    ["enum E { A = 0; B = 1; } E e = 1;", "enum F { A = 0; } F e = 1;", []],
    ["map<string, int32> a = 1;", "message P { string key = 1; int64 value = 2; } repeated P a = 1;", []],
    ["M next = 1; int32 a = 2;", "M next = 1; oneof o { int32 a = 2; string b = 3; }", []],
    [
      "int64 a = 1; int32 b = 2; float c = 3; fixed32 d = 4;",
      "int32 a = 1; sint32 b = 2; double c = 3; float d = 4;",
      ["a", "b", "c", "d"],
    ],
    ["repeated int32 a = 1;", "int32 a = 1;", ["a"]],
    ["int32 a = 1; int32 b = 2;", "int32 a = 2; int32 b = 1;", ["a", "b"]],
    ["enum E { A = 0; B = 1; } E e = 1;", "enum E { A = 0; B = 2; } E e = 1;", ["e"]],
    ["int32 a = 1; int32 b = 2;", "oneof o { int32 a = 1; int32 b = 2; }", ["b"]],
    [
      "int32 a = 1; int32 c = 3;",
      "2: required int32 a = 1; required int32 b = 2; optional int32 c = 3 [default = 5];",
      ["a", "b", "c"],
    ],
    [
      "message P { string x_y = 1; } repeated P p = 1;",
      "message P { int32 x_y = 1; } repeated P p = 1;",
      ["p[].xY"],
    ],
    ["map<string, string> m = 1;", "map<int32, string> m = 1;", ["m{}.key"]],
    ["google.protobuf.Timestamp t = 1;", "google.protobuf.Duration t = 1;", ["t"]],
  ])("of `%s` with `%s`", async (writer, reader, paths) => {
    const mismatches = compareSchemas((await message(writer)).definition, (await message(reader)).definition);
    expect(mismatches.map(({ path }) => path)).toEqual(paths);
  });

  it("lets through only what then decodes, with every number unchanged", async () => {
    const types =
      "int32 uint32 sint32 int64 uint64 sint64 bool fixed32 sfixed32 float fixed64 double string E N".split(
        " ",
      );
    const fields = types.flatMap((type) => [
      ...["optional", "required", "repeated"].map((label) => `${label} ${type}`),
      `map<string, ${type}>`,
    ]);
    const source = `syntax = "proto2"; enum E { A = 0; B = -1; } message N { optional int32 n = 1; }
      ${[...fields, "optional bytes"].map((field, at) => `message M${at} { ${field} value = 1; }`).join("\n")}`;
    const { N: _, ...all } = await schemasOf(generate({ "m.proto": source }));
    const numbers = ({ value }: any) =>
      (typeof value === "object" ? Object.values(value ?? {}) : [value]).map((each) =>
        String({ A: 0, B: -1, true: 1, false: 0 }[String(each)] ?? each),
      );
    let evolved = 0;
    for (const writer of Object.values(all).filter((schema) => schema !== all[`M${fields.length}`])) {
      const { encode } = await codecOf(writer);
      const values = fc.sample(valuesOf(valueTypeOf(writer.definition)), { seed, numRuns: 12 });
      for (const reader of Object.values(all)) {
        if (writer === reader || compareSchemas(writer.definition, reader.definition).length > 0) continue;
        evolved++;
        const decode = await decoderOf(writer.definition, reader);
        const numeric = !/"type":"(string|bytes|\.N)"/.test(JSON.stringify([writer, reader]));
        for (const value of values) {
          const read = decode(encode(value));
          if (numeric) expect(numbers(read)).toEqual(numbers(value));
        }
      }
    }
    expect(evolved).toBeGreaterThan(100);
  });
});

it("doubts bytes read as text, and messages that have nothing in common", async () => {
  const all = await schemasOf(
    generate({
      "m.proto": `syntax = "proto3";
        message Payment { string id = 1; int64 cents = 2; bytes note = 3; }
        message Renamed { string id = 1; int64 amount = 2; }
        message Noted { string id = 1; string note = 3; }
        message Customer { string name = 1; int64 age = 2; }`,
    }),
  );
  const paths = (reader: string) => {
    const pair = [all.Payment!.definition, all[reader]!.definition] as const;
    expect(compareSchemas(...pair)).toEqual([]);
    return doubtsAbout(...pair).map(({ path }) => path);
  };
  expect(["Renamed", "Noted", "Customer"].map(paths)).toEqual([[], ["note"], [""]]);
});
