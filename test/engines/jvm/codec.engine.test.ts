// The Java that both launchers share, against our own codec. Neither an engine nor a broker runs.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { flink } from "../../../src/engines/flink/engine.ts";
import { flinkSql } from "../../../src/engines/index.ts";
import { engineJars } from "../../../src/engines/jvm/jars.ts";
import { sqlStreamlet } from "../../../src/engines/sql/sql-streamlet.ts";
import { unsupportedFields } from "../../../src/engines/sql/supported-types.ts";
import { avroType } from "../../../src/schema/avro/schema.ts";
import { codecOf, decoderOf } from "../../../src/schema/codec.ts";
import type { Schema } from "../../../src/schema/schema.ts";
import { inlet, keyOf, outlet } from "../../../src/streamlet/ports.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import { hex, holding, logical, record, unhex, valuesOf } from "../../schema/support.ts";
import { valid, versions } from "../../schema/versions.ts";
import { repository, tempFolder } from "../../support/files.ts";
import { bind, decimal, hasEngine, recordOf, schemaOf, timestamp } from "../support/jobs.ts";
import { Everything, everything } from "../support/wire-cases.ts";

const seed = 20_250_101;

interface Pair {
  writer: Schema<any>;
  reader: Schema<any>;
  inputs: Uint8Array[];
  key?: string;
}

async function transcode(job: object, lines: string[]) {
  const { classPath } = await engineJars("flink");
  const file = join(tempFolder({ "job.json": JSON.stringify(job) }), "job.json");
  const args = [
    "-XX:TieredStopAtLevel=1",
    "-cp",
    classPath,
    join(import.meta.dirname, "Transcode.java"),
    file,
  ];
  return spawnSync("java", args, { input: lines.join("\n"), encoding: "utf8", maxBuffer: 2 ** 28 });
}

/** Each input must be refused by both sides, or give both the same value and key. Returns how many were read. */
async function expectAgreement(pairs: Pair[]) {
  const ports = <T>(make: (pair: Pair) => T) =>
    Object.fromEntries(pairs.map((pair, at) => [`p${at}`, make(pair)]));
  const streamlet = flinkSql({
    inlets: Object.fromEntries(pairs.map(({ reader }, at) => [`in${at}`, inlet(reader)])),
    outlets: ports(({ reader, key }) => outlet(reader, { key })),
    sql: ports(() => "unused"),
  });
  const inlets = Object.fromEntries(
    pairs.map(({ writer }, at) => [`in${at}`, { writers: [writer.definition] }]),
  );
  const binding = bind(streamlet, "", { inlets, onError: { action: "fail" } });
  const job = flink.job(sqlStreamlet(shapeOf(streamlet), binding, flink.dialect), {
    checkpoints: "",
    parallelism: 1,
  });
  const { stdout, stderr, status } = await transcode(
    job,
    pairs.flatMap(({ inputs }, at) => inputs.map((input) => `${at} ${hex(input)}`)),
  );
  expect(status, stderr).toBe(0);

  const answers = stdout.split("\n").values();
  let read = 0;
  for (const { writer, reader, inputs, key } of pairs) {
    const [resolve, { encode, decode }] = [await decoderOf(writer.definition, reader), await codecOf(reader)];
    for (const input of inputs) {
      const [value, keyBytes] = (answers.next().value as string).split(" ");
      let ours: unknown = "refused";
      try {
        const resolved = decode(encode(resolve(input)));
        const spelt = keyOf(outlet(reader, { key }), resolved);
        ours = [resolved, spelt === null ? "none" : hex(Buffer.from(spelt as string))];
        read++;
      } catch (thrown) {
        if ((thrown as Error).name !== "RecordError") throw thrown;
      }
      const about = JSON.stringify([writer.definition.schema, reader.definition.schema, hex(input)]);
      expect(value === "refused" ? value : [decode(unhex(value!)), keyBytes], about).toEqual(ours);
    }
  }
  return read;
}

async function samplesOf(schema: Schema<any>, numRuns: number) {
  const values = fc.sample(valuesOf(avroType(schema.definition.schema)), { seed, numRuns });
  return values.map((await codecOf(schema)).encode);
}

const isCarried = ({ reader }: { reader: Schema }) => unsupportedFields(reader.definition).length === 0;

describe.skipIf(!(await hasEngine("flink")))("the launchers' codec", () => {
  test("resolves versions, fills in defaults and refuses damaged bytes just as ours does", async () => {
    const generated = fc
      .sample(versions, { seed, numRuns: 600 })
      .map((pair) => pair.map((value) => valid(record("", { value }))))
      .map(([writer, reader]) => ({ writer: writer!, reader: reader! }));
    const reference = readFileSync(join(repository, "fixtures/avro-cases.jsonl"), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .map(({ writer, reader }) => ({ writer: holding(writer), reader: holding(reader) }));
    const given = (type: unknown, value: unknown) => ({ field: { type, default: value } });
    const Inner = recordOf("Inner", { a: "int", b: given("string", "b") });
    const defaults = {
      writer: schemaOf("Grown", { kept: "int" }),
      reader: schemaOf("Grown", {
        ...{ kept: "int", large: given("long", "9223372036854775807"), nan: given("float", "NaN") },
        ...{
          second: given(["null", "string"], "x"),
          blob: given("bytes", "\u00ff\u0000"),
          at: given(timestamp, -5),
        },
        ...{
          price: given(decimal(4, 2), "\u00ff"),
          inner: given({ type: "map", values: Inner }, { k: { a: 1 } }),
        },
      }),
    };
    const pairs = await Promise.all(
      [...generated, ...reference, defaults].filter(isCarried).map(async (pair) => ({
        ...pair,
        inputs: await samplesOf(pair.writer, 6),
      })),
    );

    const whole = Buffer.from((await codecOf(Everything)).encode(everything[0]));
    const damaged = [...whole.keys()].flatMap((at) => [
      whole.subarray(0, at),
      ...[0, 1, 3, 0x7f, 0xff].map((byte) => Buffer.from(whole).fill(byte, at, at + 1)),
    ]);
    const long = holding("long");
    const overlong = ["ffffffffffffffffff01", "ffffffffffffffffff03", "ffffffffffffffffffff00"].map(unhex);
    const edges = [
      { writer: Everything, reader: Everything, inputs: damaged },
      { writer: long, reader: long, inputs: overlong },
    ];

    const all = [...pairs, ...edges];
    const read = await expectAgreement(all);
    expect(read).toBeGreaterThan(1000);
    expect(all.flatMap(({ inputs }) => inputs).length - read).toBeGreaterThan(1000);
  });

  test("spells a key of every type as ours does", async () => {
    const types = [
      ...[
        "string",
        "boolean",
        "int",
        "long",
        "float",
        "double",
        "bytes",
        ["null", "int"],
        decimal(6, 2),
        timestamp,
      ],
      ...["timestamp-micros", "timestamp-nanos", "local-timestamp-millis"].map((name) =>
        logical("long", name),
      ),
      logical("int", "date"),
      { type: "fixed", name: "Id", size: 16, logicalType: "uuid" },
    ];
    const pairs = await Promise.all(
      types.map(holding).map(async (schema) => ({
        writer: schema,
        reader: schema,
        key: "value",
        inputs: await samplesOf(schema, 200),
      })),
    );
    const doubles = [2e23, 1e21, 1e20, 1e-6, 1e-7, -0, 100, Number.NaN, -Infinity];
    const powers = Array.from({ length: 2098 }, (_, at) => 2 ** (at - 1074));
    const { encode } = await codecOf(holding("double"));
    pairs[types.indexOf("double")]!.inputs.push(...[...doubles, ...powers].map((value) => encode({ value })));
    expect(await expectAgreement(pairs)).toBe(pairs.flatMap(({ inputs }) => inputs).length);
  });

  test("refuses a job description of a later version", async () => {
    const { stderr } = await transcode({ formatVersion: 2 }, []);
    expect(stderr).toContain("has format version 2, and this launcher reads version 1");
  });
});
