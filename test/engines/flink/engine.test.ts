import { describe, expect, test } from "vitest";
import { flink } from "../../../src/engines/flink/engine.ts";
import { flinkSql } from "../../../src/engines/index.ts";
import { sqlStreamlet } from "../../../src/engines/sql/sql-streamlet.ts";
import { avro, json, text } from "../../../src/schema/define.ts";
import type { Schema } from "../../../src/schema/schema.ts";
import type { Binding } from "../../../src/streamlet/binding.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import { holding, logical, record } from "../../schema/support.ts";

const topic = (name: string) => ({
  name,
  managed: true,
  partitions: 6,
  settings: { "retention.ms": "1" },
  connection: { "bootstrap.servers": "kafka:9092" },
  producer: { "compression.type": "lz4" },
  consumer: { "max.poll.records": "7" },
});

function copying(
  schema: Schema<any>,
  { time, config = {} }: { time?: string; config?: Binding["config"] } = {},
) {
  const streamlet = flinkSql({
    inlets: { calls: inlet(schema) },
    outlets: { out: outlet(holding("int"), { key: "value" }) },
    watermarks: time === undefined ? {} : { calls: { time, lateness: "2 seconds" } },
    sql: { out: "SELECT 1" },
  });
  const calls = { topic: topic("calls"), group: "g", deadLetters: "d", start: { time: 5 }, writers: [] };
  const ports = { inlets: { calls }, outlets: { out: { topic: topic("out") } } };
  const binding = {
    formatVersion: 1,
    app: "a",
    streamlet: "s",
    ...ports,
    params: {},
    config,
    volumes: {},
  } as const;
  return sqlStreamlet(shapeOf(streamlet), binding, flink.dialect);
}

const messages = (...args: Parameters<typeof copying>) =>
  flink.check(copying(...args)).map(({ message }) => message);

describe("verification refuses", () => {
  const protobuf = { definition: { format: "protobuf", name: "a.Call", schema: {} } } as const;
  const deep = (type: unknown) => holding({ type: "array", items: ["null", record("Leg", { price: type })] });

  test.each<[Schema<any>, string]>([
    [protobuf, "`a.Call` has the format `protobuf`, and SQL takes only Avro"],
    [json(holding("int")), "`Box` has the format `json`"],
    [text(), "`text` has the format `text`"],
    [avro("string"), "`string` is not a record"],
    [
      deep(["null", "int", "string"]),
      "the field `value[].price` of `Box` is the union `null | int | string`",
    ],
    [deep(["null", "Leg"]), "the field `value[].price` of `Box` holds `Leg` within itself"],
    [
      deep(logical("bytes", "decimal", { precision: 39 })),
      "the field `value[].price` of `Box` is a decimal of 39",
    ],
    [holding("null"), "the field `value` of `Box` can hold no value"],
    [holding(["null"]), "the field `value` of `Box` can hold no value"],
    [holding({ type: "map", values: record("Empty", {}) }), "the field `value[]` of `Box` can hold no value"],
  ])("a schema that SQL cannot carry (%#)", (schema, reason) => {
    expect(messages(schema)).toEqual([
      expect.stringContaining(`Flink cannot carry the inlet \`calls\`: ${reason}`),
    ]);
  });

  test("a setting that is ours to make", () => {
    const config = { "parallelism.default": "2", "execution.checkpointing.interval": "5 s" };
    expect(messages(holding("int"), { config })).toEqual([
      "Flink's `parallelism.default` cannot be set under `config`.",
    ]);
  });
});

test("a job description is stored as version 1", () => {
  const streamlet = copying(holding(logical("long", "timestamp-millis")), {
    time: "value",
    config: { "a.b": "c" },
  });
  expect(
    JSON.stringify(flink.job(streamlet, { checkpoints: "file:///a%20b", parallelism: 2 })),
  ).toMatchInlineSnapshot(
    `"{"formatVersion":1,"app":"a","streamlet":"s","inlets":[{"name":"calls","schema":{"type":"record","name":"Box","fields":[{"name":"value","type":{"type":"long","logicalType":"timestamp-millis"}}]},"writers":[{"mark":"1:2430da8922a7fc10","schema":{"type":"record","name":"Box","fields":[{"name":"value","type":{"type":"long","logicalType":"timestamp-millis"}}]}}],"topic":{"name":"calls","managed":true,"partitions":6,"settings":{"retention.ms":"1"},"client":{"bootstrap.servers":"kafka:9092","max.poll.records":"7"}},"group":"g","start":{"time":5},"onError":"dead-letter","deadLetters":"d","watermark":{"time":"value","latenessMs":2000}}],"outlets":[{"name":"out","schema":{"type":"record","name":"Box","fields":[{"name":"value","type":"int"}]},"mark":"1:b0d3bd39be94b807","stored":"{\\"formatVersion\\":1,\\"definition\\":{\\"format\\":\\"avro\\",\\"name\\":\\"Box\\",\\"schema\\":{\\"type\\":\\"record\\",\\"name\\":\\"Box\\",\\"fields\\":[{\\"name\\":\\"value\\",\\"type\\":\\"int\\"}]}}}","key":"value","sql":"SELECT 1","topic":{"name":"out","managed":true,"partitions":6,"settings":{"retention.ms":"1"},"client":{"bootstrap.servers":"kafka:9092","compression.type":"lz4"}}}],"settings":{"a.b":"c","execution.checkpointing.dir":"file:///a b","parallelism.default":"2"}}"`,
  );
});
