import { runInNewContext } from "node:vm";
import { describe, expect, it } from "vitest";
import { codecOf, decoderOf } from "../../src/schema/codec.ts";
import { avro, bytes, json, text } from "../../src/schema/define.ts";
import { hex, holding, logical, record, refusal, unhex } from "./support.ts";

const money = logical("bytes", "decimal", { precision: 5, scale: 2 });
const millis = logical("long", "timestamp-millis");
const micros = logical("long", "timestamp-micros");
const id = "c75cb448-df0e-4692-8e06-0321b7703992";
const array = (items: unknown) => ({ type: "array", items });

describe("a value", () => {
  it.each([
    ["long", 2n ** 63n - 1n, "feffffffffffffffff01", "9223372036854775807"],
    ["long", -(2n ** 63n), "ffffffffffffffffff01", "-9223372036854775808"],
    ["long", -4503599627370497n, "8180808080808010", "-4503599627370497"],
    ["int", -(2 ** 31), "ffffffff0f", "-2147483648"],
    ["float", Math.fround(0.1), "cdcccc3d", "0.1"],
    ["double", -0, "0000000000000080", "-0.0"],
    ["double", -Infinity, "000000000000f0ff", '"-Infinity"'],
    ["string", "\uFEFFé\uFFFD", "10efbbbfc3a9efbfbd", '"\uFEFFé\uFFFD"'],
    ["bytes", Uint8Array.of(0, 255), "0400ff", '"AP8="'],
    [money, "-1.28", "0280", '"-1.28"'],
    [money, "1.28", "040080", '"1.28"'],
    [{ ...money, type: "fixed", name: "Cents", size: 3 }, "-0.01", "ffffff", '"-0.01"'],
    [logical("fixed", "uuid", { name: "Id", size: 16 }), id, id.replaceAll("-", ""), `"${id}"`],
    [logical("int", "date"), "1969-12-31", "01", '"1969-12-31"'],
    [logical("int", "date"), "+5881580-07-11", "feffffff0f", '"+5881580-07-11"'],
    [millis, new Date(-1), "01", '"1969-12-31T23:59:59.999Z"'],
    [micros, -1n, "01", '"1969-12-31T23:59:59.999999Z"'],
    [micros, 2n ** 63n - 1n, "feffffffffffffffff01", '"+294247-01-10T04:00:54.775807Z"'],
    [logical("long", "local-timestamp-millis"), 1n, "02", '"1970-01-01T00:00:00.001"'],
    [["long", "int"], 1, "0202", "1"],
    [["string", "bytes"], Uint8Array.of(1), "020201", '{"bytes":"AQ=="}'],
    [
      [record("A", { n: "int" }), record("B", { n: "int" })],
      { $type: "B", n: 1 },
      "0202",
      '{"$type":"B","n":1}',
    ],
    [
      [record("A", { n: "int" }), record("B", { n: "int", m: "int" })],
      { n: 1, m: 1 },
      "020202",
      '{"n":1,"m":1}',
    ],
  ])("of %j has its bytes and its JSON (%#)", async (type, value, written, shown) => {
    const { encode, decode, toJson, fromJson } = await codecOf(avro<any>(type));
    expect(hex(encode(value))).toBe(written);
    expect(decode(unhex(written))).toEqual(value);
    expect(toJson(value)).toBe(shown);
    expect(toJson(fromJson(shown))).toBe(shown);
  });

  it.each([
    ["int", 2 ** 31],
    ["int", 1.5],
    ["long", 2 ** 53],
    ["long", 2n ** 63n],
    ["float", 1e39],
    ["double", "1"],
    ["string", null],
    [money, "1.234"],
    [money, "1000"],
    [money, 1.5],
    [millis, new Date(Number.NaN)],
    [logical("string", "uuid"), "c75cb448"],
    [logical("int", "date"), "2023-02-29"],
    [{ type: "map", values: "int" }, new Map([["a", 1]])],
    [array("int"), new Set()],
    [["null", "int", "string"], true],
    [[record("A", { n: "int" }), record("B", { n: "int" })], { n: 1 }],
  ])("that is no %j is refused (%#)", async (type, value) => {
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
  it.each([
    ["int", "0200", "1 byte left over"],
    ["int", "8080808010", "too large for an int"],
    ["long", "ffffffffffffffffff7f", "more than 64 bits"],
    ["boolean", "02", "neither true nor false"],
    ["string", "01", "impossible length -1"],
    ["string", "feffffffffffffff7f", "cut short"],
    ["string", "02ff", "not UTF-8"],
    [array("null"), "feffffffff0f00", "more than its bytes can hold"],
    [["null", "int"], "04", "no such branch"],
    [millis, "feffffffffffffffff01", "beyond any Date"],
  ])("that are no %j are refused (%#)", async (type, damaged, complaint) => {
    const { decode } = await codecOf(holding(type));
    expect(refusal(() => decode(unhex(damaged))).message).toContain(complaint);
  });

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
