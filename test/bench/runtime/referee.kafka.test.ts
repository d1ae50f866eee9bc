import { readFileSync } from "node:fs";
import avsc from "avsc";
import { Kafka, logLevel, Partitioners } from "kafkajs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { benchPath } from "../../../bench/runtime/install.ts";
import { type Referee, startReferee } from "../../../bench/runtime/referee.ts";
import { connectKafka } from "../../../src/log/kafka/kafka-log.ts";
import type { Log } from "../../../src/log/log.ts";
import { isOnPath } from "../../../src/processes/java.ts";
import { hasKafka, uniqueName, useKafka } from "../../support/kafka.ts";
import { available } from "../../support/toolchain.ts";

interface Output {
  valid: boolean;
  key: string;
  value: Buffer;
  partition: number;
}

describe.runIf(hasKafka && available("javac", isOnPath("javac")))("the benchmark's check", () => {
  const kafka = useKafka();
  const input = uniqueName("input");
  const registry = {};
  const [Metric, InvalidMetric] = ["Metric", "InvalidMetric"].map((name) => {
    const schema = readFileSync(benchPath("contenders", "streamwright", `${name}.avsc`), "utf8");
    return avsc.Type.forSchema(JSON.parse(schema), { registry });
  }) as [avsc.Type, avsc.Type];
  const right: Output[] = [];
  let referee: Referee;
  let log: Log;

  beforeAll(async () => {
    referee = await startReferee(kafka.address);
    await referee.create([input]);
    await referee.load(input, 300);
    log = await connectKafka({ "bootstrap.servers": kafka.address }, { clientId: "test", warn() {} });
    for await (const { records, partition } of await log.read(input, { from: "start", follow: false })) {
      for (const record of records) {
        const metric = Metric.fromBuffer(Buffer.from(record.value!));
        const valid = metric.value >= 0;
        const error = `${metric.name} is negative`;
        const value = valid ? Metric.toBuffer(metric) : InvalidMetric.toBuffer({ metric, error });
        right.push({ valid, key: metric.deviceId, value, partition });
      }
    }
  });
  afterAll(() => {
    referee?.stop();
    return log?.close();
  });

  async function check(outputs: Output[], uncommitted = 0) {
    const job = {
      group: uniqueName("group"),
      input,
      outputs: [uniqueName("valid"), uniqueName("invalid")],
    } as const;
    await referee.create(job.outputs);
    const client = new Kafka({ brokers: [kafka.address], logLevel: logLevel.NOTHING });
    const producer = client.producer({ createPartitioner: Partitioners.DefaultPartitioner });
    await producer.connect();
    for (const [index, topic] of job.outputs.entries()) {
      await producer.send({ topic, messages: outputs.filter(({ valid }) => valid === (index === 0)) });
    }
    await producer.disconnect();
    const deaf = { assigned() {}, async received() {}, async revoked() {}, failed() {} };
    const member = await log.join({ id: job.group, topics: [input] }, deaf);
    const extents = (await log.partitions(input))!;
    await member.commit(
      extents.map(({ partition, end }) => ({ topic: input, partition, offset: end - uncommitted })),
    );
    await member.leave();
    return referee.check(job);
  }

  const withFirst = (change: (first: Output) => Partial<Output>) =>
    right.with(0, { ...right[0]!, ...change(right[0]!) });

  test("passes the right outputs, and counts them", async () => {
    expect((await check(right)).at(-1)?.total).toBe(300);
  });

  test.each<[string, () => Output[]]>([
    ["1 of 300 records are missing", () => right.slice(1)],
    ["is a repeat", () => [...right, right[0]!]],
    ["is out of order for its key", () => right.toReversed()],
    ["has the wrong key", () => withFirst(() => ({ key: "other" }))],
    ["has the wrong content", () => withFirst(({ value }) => ({ value: value.subarray(0, -1) }))],
    ["is in the wrong topic", () => withFirst(({ valid }) => ({ valid: !valid }))],
    ["is in the wrong partition", () => withFirst(({ partition }) => ({ partition: (partition + 1) % 6 }))],
    ["comes from no input record", () => withFirst(() => ({ value: Buffer.from("stray") }))],
  ])("fails with: %s", async (fault, outputs) => {
    await expect(check(outputs())).rejects.toThrow(fault);
  });

  test("fails when the last records are not committed", async () => {
    await expect(check(right, 1)).rejects.toThrow("is committed at");
  });
});
