import { readFileSync } from "node:fs";
import avsc from "avsc";
import { Kafka, logLevel, Partitioners } from "kafkajs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { benchPath } from "../../../bench/runtime/install.ts";
import { type CountJob, type Referee, startReferee } from "../../../bench/runtime/referee.ts";
import { connectKafka } from "../../../src/log/kafka/kafka-log.ts";
import { isOnPath } from "../../../src/processes/java.ts";
import { hasKafka, uniqueName, useKafka } from "../../support/kafka.ts";
import { available } from "../../support/toolchain.ts";

interface Count {
  deviceId: string;
  timestamp: number;
  count: number;
}

const hour = 3_600_000;
const typeOf = (...path: string[]) =>
  avsc.Type.forSchema(JSON.parse(readFileSync(benchPath("contenders", ...path), "utf8")));

describe.runIf(hasKafka && available("javac", isOnPath("javac")))("the benchmark's check of counts", () => {
  const kafka = useKafka();
  const Metric = typeOf("streamwright", "Metric.avsc");
  const Count = typeOf("streamwright-counts", "Count.avsc");
  const app = uniqueName("counts");
  const job: CountJob = { kind: "windows", keys: 50, perRound: 100, app, group: app, input: app, output: "" };
  const right: Count[] = [];
  let referee: Referee;
  let openWindow: Count;

  beforeAll(async () => {
    referee = await startReferee(kafka.address);
    await referee.create([job.input]);
    await referee.openFeed(job);
    await referee.hold(job, 206);
    await referee.release(job);
    const log = await connectKafka({ "bootstrap.servers": kafka.address }, { clientId: "test", warn() {} });
    const counts = new Map<string, Count>();
    // The commit's markers may still be on their way.
    let unread = 206;
    for await (const { records } of await log.read(job.input, { from: "start", follow: true })) {
      for (const { value } of records) {
        const { deviceId, timestamp: time } = Metric.fromBuffer(Buffer.from(value!));
        const timestamp = time - (time % hour);
        const id = `${deviceId} ${timestamp}`;
        counts.set(id, { deviceId, timestamp, count: (counts.get(id)?.count ?? 0) + 1 });
      }
      unread -= records.length;
      if (unread === 0) break;
    }
    await log.close();
    const all = [...counts.values()].sort((a, b) => a.timestamp - b.timestamp);
    openWindow = all.at(-1)!;
    right.push(...all.filter(({ timestamp }) => timestamp < openWindow.timestamp));
  });
  afterAll(() => referee?.stop());

  async function check(counts: Count[], end: "commit" | "abort" = "commit") {
    const output = uniqueName("output");
    await referee.create([output]);
    const client = new Kafka({ brokers: [kafka.address], logLevel: logLevel.NOTHING });
    const producer = client.producer({
      createPartitioner: Partitioners.DefaultPartitioner,
      transactionalId: output,
    });
    await producer.connect();
    const transaction = await producer.transaction();
    const messages = counts.map((count) => ({ key: count.deviceId, value: Count.toBuffer(count) }));
    await transaction.send({ topic: output, messages });
    await transaction[end]();
    await producer.disconnect();
    return referee.checkCounts({ ...job, output });
  }

  test("passes the true counts, and says when they were written", async () => {
    const before = Date.now();
    expect((await check(right)).begunAt).toBeGreaterThanOrEqual(before);
  });

  test.each<[string, () => Count[]]>([
    ["results are missing", () => right.slice(1)],
    ["is a repeat", () => [...right, right[0]!]],
    ["is not the true count", () => right.with(0, { ...right[0]!, count: right[0]!.count + 1 })],
    ["is a result that is not due", () => [...right, openWindow]],
    ["has the wrong key", () => right.with(0, { ...right[0]!, deviceId: "other" })],
  ])("fails with: %s", async (fault, counts) => {
    await expect(check(counts())).rejects.toThrow(fault);
  });

  test("does not count what was aborted", async () => {
    await expect(check(right, "abort")).rejects.toThrow(
      `${right.length} of ${right.length} results are missing`,
    );
  });
});
