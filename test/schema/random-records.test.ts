import { join } from "node:path";
import { expect, test } from "vitest";
import { seededRandom } from "../../src/common/random.ts";
import { logicalNames } from "../../src/schema/avro/logical.ts";
import { avro, bytes, codecOf, json, randomRecordsOf, text } from "../../src/streamlet/index.ts";
import { repository } from "../support/files.ts";
import { range } from "../support/streamlets.ts";
import { generate, generateIn, logical, record, schemasOf } from "./support.ts";

const time = new Date("2024-02-29T12:00:00.123Z");

async function samples(schema, count = 15, given?) {
  const [make, { number }] = [await randomRecordsOf<any>(schema), seededRandom("7")];
  return range(count).map(() => make({ given, time, random: () => number(0, 1) }));
}

async function expectRoundTrips(schema) {
  const codec = await codecOf(schema);
  for (const sample of await samples(schema)) {
    expect(codec.decode(codec.encode(sample))).toEqual(sample);
    expect(codec.fromJson(codec.toJson(sample))).toEqual(sample);
  }
}

const fixed = (name, size, rest = {}) => ({ type: "fixed", name, size, ...rest });
const bases = { uuid: "string", date: "int", "time-millis": "int" };
const Logical = record("Logical", {
  ...Object.fromEntries(
    logicalNames
      .filter((name) => name !== "duration" && name !== "decimal")
      .map((name) => [name.replaceAll("-", "_"), logical(bases[name] ?? "long", name)]),
  ),
  duration: fixed("Span", 12, { logicalType: "duration" }),
  binaryUuid: fixed("Id", 16, { logicalType: "uuid" }),
  price: logical("bytes", "decimal", { precision: 30, scale: 2 }),
  share: fixed("Share", 1, { logicalType: "decimal", precision: 2, scale: 2 }),
});
const Tree = record("Tree", {
  ...Object.fromEntries(range(30).map((n) => [`child${n}`, ["Tree", "null"]])),
  list: { type: "array", items: "Tree" },
  byName: { type: "map", values: "Tree" },
});
const Expression = record("Expression", {
  node: [
    record("Sum", { a: "Expression", b: "Expression" }),
    record("Product", { a: "Expression", b: "Expression" }),
    record("Leaf", { n: "long" }),
  ],
});
const Plain = record("Plain", {
  any: ["null", "boolean", "int", "string", { type: "map", values: "float" }, record("Empty", {})],
  named: { type: "enum", name: "uuid", symbols: ["A", "B"] },
  hash: fixed("Hash", 3),
  raw: "bytes",
  constructor: "double",
  never: { type: "array", items: record("Loop", { again: "Loop" }) },
});

test.each([avro(Logical), avro(Expression), avro(Plain), json(avro(Logical)), avro("long"), text(), bytes()])(
  "records of $definition.name ($definition.format) are read back as they were made",
  expectRoundTrips,
);

test("so are those of every Protobuf type", async () => {
  const schemas = Object.values(await schemasOf(generateIn(join(repository, "fixtures/protobuf"))));
  expect(schemas.length).toBeGreaterThan(2);
  for (const schema of schemas) await expectRoundTrips(schema);
});

test("a recursion that branches widely ends, in a record of modest size", async () => {
  const codec = await codecOf(avro(Tree));
  const sizes = (await samples(avro(Tree), 10)).map((tree) => codec.encode(tree).length);
  expect(Math.max(...sizes)).toBeLessThan(10_000);
  expect(Math.max(...sizes)).toBeGreaterThan(100);
});

test("every branch and symbol comes up, and times are the time given", async () => {
  const plain = await samples(avro(Plain), 100);
  expect(new Set(plain.map(({ any }) => (any === null ? "null" : (any.$type ?? typeof any)))).size).toBe(6);
  expect(new Set(plain.map(({ named }) => named))).toEqual(new Set(["A", "B"]));
  expect((await samples(avro(Logical), 1))[0]).toMatchObject({
    date: "2024-02-29",
    timestamp_millis: time,
    timestamp_micros: 1709208000123000n,
  });
});

test("given fields are kept at any depth, and decide a oneof", async () => {
  const { Order } = await schemasOf(
    generate({
      "a.proto": `syntax = "proto3";
        message Line { string item = 1; int32 count = 2; }
        message Order { Line first = 1; repeated Line more = 2; oneof pay { string card = 3; string iban = 4; } }`,
    }),
  );
  const line = (item) => ({ item, count: expect.any(Number) });
  for (const order of await samples(Order, 20, { first: { item: "a" }, more: [{ item: "b" }], iban: "DE" }))
    expect(order).toEqual({ first: line("a"), more: [line("b")], card: null, iban: "DE" });
  await expect(samples(Order, 1, { more: [{ itme: "b" }] })).rejects.toThrow("`more[0]` has no field `itme`");
});

test("a schema that no record fits is refused", async () => {
  await expect(randomRecordsOf(avro(record("Loop", { again: "Loop" })))).rejects.toThrow(
    "No record fits `Loop`",
  );
});
