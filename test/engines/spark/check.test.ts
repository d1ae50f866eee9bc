import { expect, test } from "vitest";
import { sparkSql } from "../../../src/engines/index.ts";
import { dialect } from "../../../src/engines/spark/dialect.ts";
import { spark } from "../../../src/engines/spark/engine.ts";
import { sqlStreamlet } from "../../../src/engines/sql/sql-streamlet.ts";
import { json } from "../../../src/schema/define.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import { logical } from "../../schema/support.ts";
import { bind, recordOf, schemaOf } from "../support/jobs.ts";
import { Everything } from "../support/wire-cases.ts";

const Word = schemaOf("Word", { word: "string" });

function given(spec: object, config = {}) {
  const ports = { inlets: { in: inlet(Word) }, outlets: { out: outlet(Word) } };
  const streamlet = sparkSql({ ...ports, sql: { out: "SELECT * FROM in" }, ...spec });
  return sqlStreamlet<any>(shapeOf(streamlet), bind(streamlet, "k:1", { app: "app", config }), dialect);
}

const said = (spec: object, config = {}) => spark.check(given(spec, config)).map(({ message }) => message);
const reading = (schema) => ({ inlets: { in: inlet(schema) } });

test("every type of the wire's tests is carried", () => {
  expect(said(reading(Everything))).toEqual([]);
});

test.each([
  [{ at: logical("long", "timestamp-nanos") }, /field `at` of `Odd` counts nanoseconds/],
  [
    { all: { type: "array", items: ["null", logical("long", "local-timestamp-nanos")] } },
    /field `all\[\]` of `Odd` counts nanoseconds/,
  ],
  [{ id: "int", ID: "int" }, /`Odd` has the fields `id` and `ID`/],
  [{ inner: recordOf("Inner", { a: "int", A: "int" }) }, /field `inner` of `Odd` has the fields `a` and `A`/],
  [{ next: ["null", "Odd"] }, /field `next` of `Odd` holds `Odd` within itself/],
  [{ either: ["int", "string"] }, /field `either` of `Odd` is the union/],
])("a field that Spark cannot carry is named: %j", (fields, message) => {
  expect(said(reading(schemaOf("Odd", fields)))).toEqual([expect.stringMatching(message)]);
});

test("only Avro is carried", () => {
  expect(said({ outlets: { out: outlet(json(Word)) } })).toEqual([
    expect.stringMatching(/outlet `out`.*`json`/),
  ]);
});

test("ports may not differ only in case", () => {
  expect(said({ inlets: { calls: inlet(Word), Calls: inlet(Word) } })).toEqual([
    expect.stringMatching(/inlets `.alls` and `.alls` differ only in case/),
  ]);
});

test.each([
  ["spark.master", "yarn"],
  ["spark.sql.parser.escapedStringLiterals", "true"],
  ["spark.sql.variable.substitute", "true"],
  ["spark.sql.streaming.checkpointLocation", "/tmp"],
  ["spark.streamwright.maxRecordsPerBatch", "0"],
  ["spark.streamwright.maxRecordsPerBatch", "10k"],
  ["spark.streamwright.idleTimeout", "30"],
  ["spark.streamwright.idleTimeout", "1.5 s"],
])("%s = %s is refused", (name, value) => {
  expect(said({}, { [name]: value, "spark.executor.memory": "2g" })).toEqual([expect.stringContaining(name)]);
});

test("a text stays on one line, with nothing for Spark to substitute", () => {
  expect(dialect.literal(`it's\\\n\${env:HOME}`, "string")).toBe(String.raw`'it\'s\\\u000a\u0024{env:HOME}'`);
});

test("Spark's own part of a job description keeps its stored form", () => {
  const streamlet = given({ outputMode: "update", trigger: "2 s" }, { "spark.executor.memory": "2g" });
  const job = spark.job(streamlet, { checkpoints: "s3a://bucket/app", parallelism: 3 });
  expect(JSON.stringify({ ...job, inlets: undefined, outlets: undefined })).toBe(
    '{"formatVersion":1,"app":"app","streamlet":"sql","outputMode":"update","triggerMs":2000,' +
      '"settings":{"spark.executor.memory":"2g"},"checkpoints":"s3a://bucket/app","parallelism":3}',
  );
});
