import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fileEgress, fileIngress } from "../../../src/connectors/index.ts";
import { avro, codecOf, text } from "../../../src/streamlet/index.ts";
import { generate, holding, logical, record, schemasOf } from "../../schema/support.ts";
import { tempFolder } from "../../support/files.ts";
import { started } from "../../support/streamlets.ts";
import { query } from "./duckdb.ts";

async function written(schema, records, params) {
  const output = tempFolder();
  const t = await started(fileEgress(schema), { params, volumes: { output }, onError: {} });
  await t.inlets.in.send(...records);
  await t.stop();
  const name = readdirSync(output).find((each) => each.startsWith("part-"));
  return { ...t, output, file: name && join(output, name) };
}

const decimal = (precision, scale) => logical("bytes", "decimal", { precision, scale });
const uuid = "123e4567-e89b-12d3-a456-426614174000";
const wide = `-${"9".repeat(28)}.${"9".repeat(10)}`;

// biome-ignore format: a table
const scalars = [
  ["boolean", true, "BOOLEAN", "true"],
  ["int", -2147483648, "INTEGER", "-2147483648"],
  ["long", -9007199254740993n, "BIGINT", "-9007199254740993"],
  ["float", 0.5, "FLOAT", "0.5"],
  ["double", Number.NaN, "DOUBLE", "nan"],
  ["string", "é😀\n", "VARCHAR", "é😀\n"],
  ["bytes", Uint8Array.of(0, 255), "BLOB", "\\x00\\xFF"],
  [{ type: "fixed", name: "Two", size: 2 }, Uint8Array.of(65, 66), "BLOB", "AB"],
  [{ type: "enum", name: "Size", symbols: ["S", "L"] }, "L", "VARCHAR", "L"],
  [logical("string", "uuid"), uuid.toUpperCase(), "UUID", uuid],
  [logical("int", "date"), "1969-12-31", "DATE", "1969-12-31"],
  [logical("int", "time-millis"), 3_600_001, "TIME", "01:00:00.001"],
  [logical("long", "time-micros"), 1n, "TIME", "00:00:00.000001"],
  [logical("long", "timestamp-millis"), new Date(-1), "TIMESTAMP WITH TIME ZONE", "1969-12-31 23:59:59.999+00"],
  [logical("long", "timestamp-micros"), 1n, "TIMESTAMP WITH TIME ZONE", "1970-01-01 00:00:00.000001+00"],
  [logical("long", "timestamp-nanos"), 2000n, "TIMESTAMP WITH TIME ZONE", "1970-01-01 00:00:00.000002+00"],
  [logical("long", "local-timestamp-millis"), 1n, "TIMESTAMP", "1970-01-01 00:00:00.001"],
  [logical("long", "local-timestamp-micros"), 1n, "TIMESTAMP", "1970-01-01 00:00:00.000001"],
  [logical("long", "local-timestamp-nanos"), 1n, "TIMESTAMP_NS", "1970-01-01 00:00:00.000000001"],
  [decimal(9, 2), "-0.05", "DECIMAL(9,2)", "-0.05"],
  [decimal(18, 0), "9".repeat(18), "DECIMAL(18,0)", "9".repeat(18)],
  [decimal(38, 10), wide, "DECIMAL(38,10)", wide],
  [decimal(50, 10), wide, "VARCHAR", wide],
  [["int", "string"], "7", "VARCHAR", '"7"'],
  ["null", null, "VARCHAR", null],
  [record("Empty", {}), {}, "VARCHAR", "{}"],
];

test("Parquet has each type as its own, and statistics by which the value is found", async () => {
  const byName = (at) => Object.fromEntries(scalars.map((row, index) => [`c${index}`, row[at]]));
  const { file } = await written(avro(record("All", byName(0))), [byName(1)], { format: "parquet" });
  await query("SET TimeZone = 'UTC'");
  expect(await query(`SELECT typeof(COLUMNS(*)) FROM '${file}'`)).toEqual([byName(2)]);
  expect(await query(`SELECT COLUMNS(*)::VARCHAR FROM '${file}'`)).toEqual([byName(3)]);
  const filters = scalars.flatMap(([, , type, shown], at) =>
    shown === null ? [] : `c${at} = '${shown}'::${type}`,
  );
  expect(await query(`SELECT count(*)::INT n FROM '${file}' WHERE ${filters.join(" AND ")}`)).toEqual([
    { n: 1 },
  ]);
});

const array = (items) => ({ type: "array", items });
const Nested = avro<any>(
  record("Nested", {
    note: ["null", "string"],
    place: [
      "null",
      record("Place", {
        name: ["null", "string"],
        at: record("At", { x: "int", tags: ["null", array("string")] }),
      }),
    ],
    grid: array(["null", array(["null", "int"])]),
    stops: ["null", array(["null", "Place"])],
    byName: { type: "map", values: ["null", array("Place")] },
  }),
);
const maybe = (arbitrary) => fc.option(arbitrary, { freq: 3 });
const few = (arbitrary) => fc.array(arbitrary, { maxLength: 3 });
const words = fc.oneof(
  fc.string({ unit: "grapheme", maxLength: 4 }),
  fc.constantFrom("", " a ", '"', "a,b", "\r\n", "NULL", "#"),
);
const place = fc.record({ name: maybe(words), at: fc.record({ x: fc.integer(), tags: maybe(few(words)) }) });
const nested = JSON.parse(
  JSON.stringify(
    fc.sample(
      fc.record({
        note: maybe(words),
        place: maybe(place),
        grid: few(maybe(few(maybe(fc.integer())))),
        stops: maybe(few(maybe(place))),
        byName: fc.dictionary(words, maybe(few(place)), { maxKeys: 3 }),
      }),
      { numRuns: 300, seed: 7 },
    ),
  ),
);

test("Parquet keeps nesting, with nulls and empty lists at every level, over many row groups", async () => {
  const { file } = await written(Nested, nested, { format: "parquet", "max-buffer": "50 kB" });
  const rows = await query(`SELECT to_json(t)::VARCHAR j FROM '${file}' t`);
  expect(rows.map(({ j }) => JSON.parse(j))).toEqual(nested);
  expect(
    (await query(`SELECT num_row_groups::INT n FROM parquet_file_metadata('${file}')`))[0].n,
  ).toBeGreaterThan(3);
});

test("JSON Lines are read back as they were", async () => {
  const { file } = await written(Nested, nested, {});
  const rows = await query(`SELECT json::VARCHAR j FROM read_ndjson_objects('${file}')`);
  expect(rows.map(({ j }) => JSON.parse(j))).toEqual(nested);
});

test("CSV has a column for each nested field, JSON for lists, and tells null from empty text", async () => {
  const { file } = await written(Nested, nested, { format: "csv" });
  const json = (value) => (value ? JSON.stringify(value) : null);
  expect(await query(`FROM read_csv('${file}', all_varchar = true, allow_quoted_nulls = false)`)).toEqual(
    nested.map(({ note, place, grid, stops, byName }) => ({
      note,
      "place.name": place?.name ?? null,
      "place.at.x": place && String(place.at.x),
      "place.at.tags": json(place?.at.tags),
      grid: json(grid),
      stops: json(stops),
      byName: json(byName),
    })),
  );
});

test.each([
  [false, "text,n,at\n=1+1,-1,1970-01-01T00:00:00.000Z\n"],
  [true, "\ufefftext,n,at\n'=1+1,-1,1970-01-01T00:00:00.000Z\n"],
])("CSV for spreadsheets: %s", async (wanted, expected) => {
  const schema = avro(record("R", { text: "string", n: "long", at: logical("long", "timestamp-millis") }));
  const { file } = await written(schema, [{ text: "=1+1", n: -1n, at: new Date(0) }], {
    format: "csv",
    "csv-for-spreadsheets": wanted,
  });
  expect(readFileSync(file, "utf8")).toBe(expected);
});

test.each(["csv", "parquet"])(
  "in %s, plain values have one column, and a record within itself is JSON",
  async (format) => {
    expect(await query(`FROM '${(await written(text(), ["a b"], { format })).file}'`)).toEqual([
      { value: "a b" },
    ]);
    const Chain = avro(record("Chain", { name: "string", next: ["null", "Chain"] }));
    const { file } = await written(Chain, [{ name: "a", next: { name: "b", next: null } }], { format });
    expect(await query(`FROM '${file}'`)).toEqual([{ name: "a", next: '{"name":"b","next":null}' }]);
  },
);

test.each(["jsonl", "csv", "parquet"])("`fileIngress` reads %s files back as they were", async (format) => {
  const All = avro(record("All", Object.fromEntries(scalars.map(([type], at) => [`c${at}`, type]))));
  const all = Object.fromEntries(
    scalars.map(([, value, type], at) => [`c${at}`, type === "UUID" ? uuid : value]),
  );
  for (const [schema, records] of [
    [All, [all]],
    [Nested, nested.slice(0, 60)],
  ]) {
    const { output } = await written(schema, records, { format });
    const t = await started(fileIngress(schema), {
      volumes: { input: output },
      params: { "settle-time": 0 },
    });
    const { toJson } = await codecOf(schema);
    await t.outlets.out.take(records.length);
    expect(t.outlets.out.values.map((value) => toJson(value))).toEqual(records.map((value) => toJson(value)));
  }
});

test("Parquet keeps the sign of a zero among many", async () => {
  const values = Array.from({ length: 100 }, (_, at) => ({ value: at === 50 ? -0 : 0 }));
  const { file } = await written(holding("double"), values, { format: "parquet" });
  expect(await query(`SELECT count(*) FILTER (signbit(value))::INT n FROM '${file}'`)).toEqual([{ n: 1 }]);
});

test("Protobuf's types are mapped, and a time that Parquet cannot hold is a dead letter", async () => {
  const { Event } = await schemasOf(
    generate({
      "e.proto": `syntax = "proto3"; import "google/protobuf/timestamp.proto"; import "google/protobuf/struct.proto";
        import "google/protobuf/duration.proto"; import "google/protobuf/wrappers.proto";
        enum Kind { A = 0; }
        message Event { uint32 a = 1; uint64 b = 2; Kind kind = 3; google.protobuf.Timestamp at = 4; google.protobuf.Struct more = 5;
          google.protobuf.Duration took = 6; google.protobuf.BytesValue raw = 7; map<int32, float> m = 8; }`,
    }),
  );
  const event = {
    a: 2 ** 32 - 1,
    b: 2n ** 64n - 1n,
    kind: 9,
    at: 5000n,
    more: { x: [1] },
    took: 3n,
    raw: Uint8Array.of(65),
    m: { 1: 0.5 },
  };
  const t = await written(Event, [{ ...event, at: -(10n ** 19n) }, event], { format: "parquet" });
  expect(await query(`SELECT * REPLACE (epoch_us("at") AS "at", m::VARCHAR AS m) FROM '${t.file}'`)).toEqual([
    {
      a: 2 ** 32 - 1,
      b: String(event.b),
      kind: "9",
      at: "5",
      more: '{"x":[1]}',
      took: "3",
      raw: "A",
      m: "{1=0.5}",
    },
  ]);
  expect(t.deadLetters()).toMatchObject([
    { offset: 0, error: "`at` is beyond what Parquet can hold as nanoseconds." },
  ]);
});
