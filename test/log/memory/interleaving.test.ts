import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { deferred } from "../../../src/common/promises.ts";
import { MemoryLog } from "../../../src/log/memory/memory-log.ts";
import { range } from "../../support/streamlets.ts";

/** A consumer of three partitions with 2,000 records each. `drain` steps until it waits for nothing. */
async function backlog(seed: number, gate?) {
  const log = new MemoryLog();
  onTestFinished(() => log.close());
  await log.ensureTopics([{ name: "t", partitions: 3 }]);
  const writer = await log.writer(["t"]);
  for (const _ of range(6000)) writer.append("t", { key: null, value: null, headers: [], timestamp: 0 });
  const interleaving = log.interleave(seed);
  const reached = [0, 0, 0];
  const batches: { size: number; skew: number }[] = [];
  void (async () => {
    for await (const batch of await log.read("t", { from: "start", follow: true, consumer: "c", gate })) {
      reached[batch.partition] = batch.next;
      batches.push({ size: batch.records.length, skew: Math.max(...reached) - Math.min(...reached) });
    }
  })();
  async function drain() {
    for (await setImmediate(); interleaving.holding; await setImmediate()) interleaving.step();
  }
  return { log, reached, batches, drain };
}

test("batches have all sizes, and in many runs one partition is left far behind", async () => {
  const runs = [];
  for (const seed of range(20)) {
    const { reached, batches, drain } = await backlog(seed);
    await drain();
    expect(reached).toEqual([2000, 2000, 2000]);
    runs.push(batches);
  }
  const sizes = runs.flat().map(({ size }) => size);
  expect(Math.min(...sizes)).toBe(1);
  expect(Math.max(...sizes)).toBeGreaterThan(400);
  expect(runs.filter((batches) => batches.some(({ skew }) => skew > 1500)).length).toBeGreaterThan(10);
});

test("a partition that its gate has paused is not waited for, and goes on when the gate opens", async () => {
  const opened = deferred();
  let pause: Promise<void> | undefined = opened.promise;
  const { reached, drain } = await backlog(1, ({ partition }) => (partition === 1 ? pause : undefined));
  await drain();
  expect(reached).toEqual([2000, 0, 2000]);

  pause = undefined;
  opened.resolve();
  await drain();
  expect(reached).toEqual([2000, 2000, 2000]);
});

test("a read that names no consumer is not held back", async () => {
  const { log, reached } = await backlog(1);
  const batches = await log.read("t", { from: "start", follow: true });
  const { value } = await batches[Symbol.asyncIterator]().next();
  expect([value.records.length, reached]).toEqual([500, [0, 0, 0]]);
});
