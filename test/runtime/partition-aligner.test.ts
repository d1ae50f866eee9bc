import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { PartitionAligner } from "../../src/runtime/delivery/partition-aligner.ts";

beforeEach(
  () => void vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "setTimeout", "performance"] }),
);
afterEach(() => void vi.useRealTimers());

const pass = (milliseconds = 0) => vi.advanceTimersByTimeAsync(milliseconds);
const newAligner = (outlet: any = { feedsEventTime: true }, stallTimeout = 1000) =>
  new PartitionAligner({ out: outlet }, stallTimeout);

/** An inlet whose partitions have this many records each, which are read one to a batch. */
function inletOf(aligner: PartitionAligner, ends: number[], { feedsTable = false } = {}) {
  const alignment = aligner.addInlet({ feedsTable });
  const offsets = ends.map(() => 0);
  const positions = (all: number[]) => all.map((offset, partition) => ({ topic: "t", partition, offset }));
  return {
    revoke: alignment.revoke,
    assign(answered?: Promise<void>) {
      const log: any = { positionsAt: async () => (await answered) ?? positions(ends) };
      alignment.assign(log, positions(offsets));
      return pass();
    },
    read(partition: number, timestamp: number, handling?: Promise<void>) {
      const batch: any = { topic: "t", partition, records: [{ timestamp }], end: ends[partition] };
      return alignment.read({ ...batch, next: ++offsets[partition] }, async () => handling);
    },
    /** Asks as a log does: again after each wait. */
    ask(partition: number, held?: Promise<void>) {
      const answer = { open: false };
      const ask = (other?: Promise<void>) => {
        const wait = alignment.gate({ topic: "t", partition }, other);
        answer.open = wait === undefined;
        wait?.then(() => ask());
      };
      ask(held);
      return answer;
    },
  };
}

/** Partition 1 has come to time 200, and the others to 100. */
async function skewed(ends = [99, 99], aligner = newAligner(), options = {}) {
  const inlet = inletOf(aligner, ends, options);
  await inlet.assign();
  for (const [partition, end] of ends.entries())
    if (end > 0) await inlet.read(partition, partition === 1 ? 200 : 100);
  return inlet;
}

test("a partition that is ahead waits until the others have come as far, and leaves no timer", async () => {
  const inlet = await skewed();
  const ahead = inlet.ask(1);
  expect(inlet.ask(0).open).toBe(true);
  await inlet.read(0, 199);
  await pass();
  expect(ahead.open).toBe(false);
  await inlet.read(0, 200);
  await pass();
  expect([ahead.open, vi.getTimerCount()]).toEqual([true, 0]);
});

test.each([
  ["the other is empty", () => skewed([0, 99])],
  ["the other is read to its end", () => skewed([1, 99])],
  ["it has no backlog itself", () => skewed([99, 1])],
  ["nothing downstream keeps event time", () => skewed([99, 99], newAligner({}))],
  ["the stall timeout is 0", () => skewed([99, 99], newAligner(undefined, 0))],
  ["it feeds a table", () => skewed([99, 99], newAligner(), { feedsTable: true })],
])("a partition does not wait if %s", async (_, setUp) => {
  expect((await setUp()).ask(1).open).toBe(true);
});

test("what fills a repartition topic is aligned too", async () => {
  expect((await skewed([99, 99], newAligner({ marksOrigin: true }))).ask(1).open).toBe(false);
});

test("only one batch is handed out before the log has told which partitions have records", async () => {
  const inlet = inletOf(newAligner(), [0, 99]);
  const answered = deferred();
  await inlet.assign(answered.promise);
  expect(inlet.ask(1).open).toBe(true);
  await inlet.read(1, 200);
  const second = inlet.ask(1);
  expect(second.open).toBe(false);
  answered.resolve();
  await pass();
  expect(second.open).toBe(true);
});

test("partitions that stall cost one timeout together, and are waited for again once they move", async () => {
  const inlet = await skewed([99, 99, 99]);
  await inlet.read(2, 150);
  const ahead = inlet.ask(1);
  await pass(900);
  expect(ahead.open).toBe(false);
  await pass(200);
  expect(ahead.open).toBe(true);
  await inlet.read(1, 300);
  expect(inlet.ask(1).open).toBe(true);
  inlet.ask(0);
  await inlet.read(0, 110);
  expect(inlet.ask(1).open).toBe(false);
});

test("a slow handler does not make the other partitions of its inlet count as stalled", async () => {
  const inlet = await skewed();
  const handled = deferred();
  const reading = inlet.read(1, 300, handled.promise);
  await pass(5000);
  handled.resolve();
  await reading;
  expect(inlet.ask(1).open).toBe(false);
});

test("a partition that is far ahead of a lasting backlog still gets a batch every ten seconds", async () => {
  const inlet = await skewed();
  const ahead = inlet.ask(1);
  let waited = 0;
  for (; !ahead.open && waited < 20_000; waited += 500) {
    inlet.ask(0);
    await inlet.read(0, 100);
    await pass(500);
  }
  expect(waited).toBe(10_000);
  await inlet.read(1, 300);
  expect(inlet.ask(1).open).toBe(false);
});

test("a partition is not waited for while another gate holds it", async () => {
  const inlet = await skewed();
  const ahead = inlet.ask(1);
  const other = deferred();
  const behind = inlet.ask(0, other.promise);
  await pass();
  expect([behind.open, ahead.open]).toEqual([false, true]);
  other.resolve();
  await pass();
  expect([behind.open, inlet.ask(1).open]).toEqual([true, false]);
});

test("revoking ends every wait", async () => {
  const inlet = await skewed();
  const ahead = inlet.ask(1);
  inlet.revoke();
  await pass();
  expect([ahead.open, vi.getTimerCount()]).toEqual([true, 0]);
});

test("an inlet waits one timeout for another to get its partitions", async () => {
  const aligner = newAligner();
  const [first] = [inletOf(aligner, [99]), inletOf(aligner, [99])];
  await pass(5000);
  await first.assign();
  await first.read(0, 100);
  const next = first.ask(0);
  expect(next.open).toBe(false);
  await pass(1100);
  expect(next.open).toBe(true);
});

test("an inlet that is paused while another moves is left out for ten seconds", async () => {
  const aligner = newAligner();
  const [paused, other] = [inletOf(aligner, [99]), inletOf(aligner, [99])];
  await Promise.all([paused.assign(), other.assign()]);
  const resumed = deferred();
  const reading = paused.read(0, 100, resumed.promise);
  await other.read(0, 200);
  const ahead = other.ask(0);
  expect(ahead.open).toBe(false);
  await pass(1100);
  expect(ahead.open).toBe(true);
  await other.read(0, 300);
  resumed.resolve();
  await reading;
  paused.ask(0);
  expect(other.ask(0).open).toBe(true);
  await pass(10_000);
  paused.ask(0);
  expect(other.ask(0).open).toBe(false);
});
