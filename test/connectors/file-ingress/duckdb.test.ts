import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, expect, test } from "vitest";
import { tempFolder, writeFiles } from "../../support/files.ts";
import { range } from "../../support/streamlets.ts";
import { clean, date, millis, outcome, recordOf, watching } from "./support.ts";

const database = await DuckDBInstance.create(":memory:", {
  threads: "1",
  autoinstall_known_extensions: "false",
});
const connection = await database.connect();
afterAll(() => database.closeSync());

async function copied(query, name, options = "") {
  const folder = tempFolder();
  await connection.run(`COPY (${query}) TO '${join(folder, name)}' ${options}`);
  return folder;
}

const decimal = (precision, scale) => ({ type: "bytes", logicalType: "decimal", precision, scale });
const long = (logicalType) => ({ type: "long", logicalType });
const list = (items) => ({ type: "array", items });
const struct = (name, fields) => recordOf(fields, name).definition.schema;
const uuid = "0f8fad5b-d9cb-469f-a165-70867728950e";

/** Each is a value in SQL, its field's type, and what must come of it. */
const scalars = [
  ["true", "boolean", true],
  ["-5::TINYINT", "int", -5],
  ["4294967295::UINTEGER", "long", 4294967295n],
  ["9007199254740993", "long", 9007199254740993n],
  ["18446744073709551615::UBIGINT", decimal(20, 0), "18446744073709551615"],
  ["0.1::FLOAT", "float", Math.fround(0.1)],
  ["1e300::DOUBLE", "double", 1e300],
  ["'-inf'::DOUBLE", "double", Number.NEGATIVE_INFINITY],
  ["-0.05::DECIMAL(4,2)", decimal(4, 2), "-0.05"],
  ["-12345678901234567890.123456789::DECIMAL(38,9)", decimal(38, 9), "-12345678901234567890.123456789"],
  ["'é, \"q\"' || chr(10) || '😀'", "string", 'é, "q"\n😀'],
  ["''", ["null", "string"], ""],
  ["NULL::VARCHAR", ["null", "string"], null],
  ["'B'::ENUM('A', 'B')", { type: "enum", name: "E", symbols: ["A", "B"] }, "B"],
  [`'${uuid}'::UUID`, { type: "string", logicalType: "uuid" }, uuid],
  ["DATE '1969-12-31'", date, "1969-12-31"],
  ["TIME '01:00:00.000001'", long("time-micros"), 3_600_000_001n],
  ["TIME '01:00:00.5'", { type: "int", logicalType: "time-millis" }, 3_600_500],
  ["TIMESTAMPTZ '2024-05-01 14:00:00.123+02'", millis, new Date("2024-05-01T12:00:00.123Z")],
  ["TIMESTAMPTZ '1969-12-31 23:59:59.999999+00'", long("timestamp-micros"), -1n],
  ["TIMESTAMP_NS '1970-01-01 00:00:01.000000001'", long("local-timestamp-nanos"), 1_000_000_001n],
  ["TIMESTAMP_MS '1970-01-01 00:00:01.5'", long("local-timestamp-millis"), 1500n],
  ["[1, 2]", list("int"), [1, 2]],
];

const nested = [
  ["'\\xff\\x00'::BLOB", "bytes", Uint8Array.of(255, 0)],
  ["[[1, NULL], [], NULL]", list(["null", list(["null", "long"])]), [[1n, null], [], null]],
  ["NULL::INT[]", ["null", list("int")], null],
  [
    "{'Lat': 1.50, 'on': [DATE '2024-02-29']}",
    struct("A", { lat: decimal(3, 2), on: list(date) }),
    { lat: "1.50", on: ["2024-02-29"] },
  ],
  [
    "[{'x': 1}, NULL, {'x': NULL}]",
    list(["null", struct("B", { x: ["null", "int"] })]),
    [{ x: 1 }, null, { x: null }],
  ],
  ["MAP {'a': [1], 'b': []}", { type: "map", values: list("int") }, { a: [1], b: [] }],
  ["MAP {7: 'x'}", { type: "map", values: "string" }, { 7: "x" }],
  ["MAP {}::MAP(TEXT, INT)", { type: "map", values: "int" }, {}],
  ["'{\"a\": 1}'::JSON", { type: "map", values: "int" }, { a: 1 }],
];

test.each([
  ["a.parquet", "", [...scalars, ...nested]],
  ["a.csv", "", scalars],
  ["a.tsv", "(FORMAT csv, DELIMITER '\t')", scalars],
])("every type in %s %s", async (name, options, columns) => {
  const by = (part) => Object.fromEntries(columns.map((column, at) => [`c${at}`, column[part]]));
  const query = `SELECT ${columns.map(([sql], at) => `${sql} AS c${at}`)} FROM range(2)`;
  expect(await outcome(recordOf(by(1)), {}, {}, await copied(query, name, options))).toEqual(
    clean([by(2), by(2)]),
  );
});

const Numbered = recordOf({ n: "int", tags: list("string") });
const numbered = (count) =>
  `SELECT range::INT AS N, ['t' || range % 3] AS tags, INTERVAL 1 DAY AS unused FROM range(${count})`;
const rows = (count) => range(count).map((n) => ({ n, tags: [`t${n % 3}`] }));

test.each(["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw", "snappy, PARQUET_VERSION V2"])(
  "row groups compressed with %s",
  async (codec) => {
    const folder = await copied(numbered(2100), "a.parquet", `(COMPRESSION ${codec}, ROW_GROUP_SIZE 2048)`);
    expect(await outcome(Numbered, {}, {}, folder)).toEqual(clean(rows(2100)));
  },
);

test("a file without its footer waits for it", async () => {
  const bytes = readFileSync(join(await copied(numbered(3), "a.parquet"), "a.parquet"));
  const source = await watching(Numbered, { "a.parquet": bytes.subarray(0, -20) });
  expect(source).toMatchObject(clean([]));
  await source.settle();
  writeFiles(source.folder, { "a.parquet": bytes });
  await source.poll();
  expect(source).toMatchObject({
    values: rows(3),
    errors: [expect.stringMatching(/^a.parquet: It has no Parquet footer/)],
  });
});

test.each(["parquet", "csv"])(
  "a field that is only in the folders' names is read from them: %s",
  async (format) => {
    const query = "FROM (VALUES (1, 'a/é'), (2, NULL)) AS t(n, city)";
    const folder = await copied(query, "out", `(FORMAT ${format}, PARTITION_BY city)`);
    const { values } = await outcome(recordOf({ n: "int", city: ["null", "string"] }), {}, {}, folder);
    expect(values.sort((a, b) => a.n - b.n)).toEqual([
      { n: 1, city: "a/é" },
      { n: 2, city: null },
    ]);
  },
);

test("a timestamp without a zone needs one", async () => {
  const folder = await copied("SELECT TIMESTAMP '2024-05-01 14:00:00' AS \"at\"", "a.parquet");
  const At = recordOf({ at: millis });
  expect((await outcome(At, {}, {}, folder)).errors).toEqual([
    expect.stringMatching(/column `at`.*`time-zone`/),
  ]);
  expect(await outcome(At, {}, { "time-zone": "Europe/Oslo" }, folder)).toEqual(
    clean([{ at: new Date("2024-05-01T12:00Z") }]),
  );
});

test("a row that does not fit is set aside, but a file in which none does waits", async () => {
  const folder = await copied("FROM (VALUES (NULL), (2)) AS t(n)", "a.parquet");
  expect(await outcome(recordOf({ n: "int" }), {}, {}, folder)).toEqual({
    ...clean([{ n: 2 }]),
    setAside: [expect.stringMatching(/^a.parquet, row 1: `n` must be a whole number/)],
  });
  expect(await outcome(Numbered, {}, {}, folder)).toEqual({
    ...clean([]),
    errors: [expect.stringContaining("None of the first records fits")],
  });
});
