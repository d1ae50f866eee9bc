// Each case is put to the stock client too, so that an upgrade which cures it shows here.
// The fourth repair, of lost writes, needs a broker: see faults.kafka.test.ts.
import { createRequire } from "node:module";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ATTRIBUTE, FIELD } from "../../../src/log/kafka/batch/layout.ts";
import { stopIdleTimer } from "../../../src/log/kafka/network/idle-timer.ts";
import { record, values } from "../helpers.ts";
import { delivered, storedBatch } from "./batch/batches.ts";

const stock = (path: string) => createRequire(import.meta.url)(`kafkajs/src/${path}`);

type Aborted = { producerId: bigint; firstOffset: number }[];

async function stockBatch(fetched: Buffer, from: number, aborted: Aborted = []) {
  const [Encoder, Decoder] = [stock("protocol/encoder"), stock("protocol/decoder")];
  const decodeMessages = stock("protocol/requests/fetch/v4/decodeMessages");
  const messages = await decodeMessages(new Decoder(new Encoder().writeBytes(fetched).buffer));
  const abortedTransactions = aborted.map((each) => ({
    producerId: `${each.producerId}`,
    firstOffset: `${each.firstOffset}`,
  }));
  return new (stock("consumer/batch"))("t", `${from}`, {
    partition: 0,
    highWatermark: "99",
    abortedTransactions,
    messages,
  });
}

describe("aborted records", () => {
  const { transactional, control } = ATTRIBUTE;
  const data = (baseOffset: number, producerId: bigint, value: string, key = "key") =>
    storedBatch([record(key, value)], { baseOffset, producerId, attributes: transactional });
  const abort = (baseOffset: number, producerId: bigint) =>
    storedBatch([record("\0\0\0\0", "")], { baseOffset, producerId, attributes: transactional | control });

  test.each<[string, Buffer[], Aborted]>([
    [
      "the transactions of two producers overlap",
      [data(0, 1n, "leak"), data(1, 2n, "leak"), abort(2, 2n), abort(3, 1n), data(4, 1n, "kept")],
      [
        { producerId: 2n, firstOffset: 1 },
        { producerId: 1n, firstOffset: 0 },
      ],
    ],
    [
      "a key looks like an abort marker",
      [
        data(0, 1n, "leak"),
        data(1, 1n, "leak", "\0\0\0\0"),
        data(2, 1n, "leak"),
        abort(3, 1n),
        data(4, 1n, "kept"),
      ],
      [{ producerId: 1n, firstOffset: 0 }],
    ],
  ])("stay hidden when %s", async (_, batches, aborted) => {
    const fetched = Buffer.concat(batches);
    expect(values((await stockBatch(fetched, 0, aborted)).messages)).toContain("leak");
    expect((await delivered(fetched, { aborted })).flatMap(({ records }) => values(records))).toEqual([
      "kept",
    ]);
  });
});

test("reading moves past a batch that compaction has emptied", async () => {
  const emptied = storedBatch([], {
    baseOffset: 10,
    edit: (batch) => batch.writeInt32BE(4, FIELD.lastOffsetDelta),
  });
  const theirs = await stockBatch(emptied, 10);
  // The one case in which it moves on without a message.
  expect([theirs.isEmpty(), theirs.isEmptyDueToFiltering()]).toEqual([true, false]);
  expect(await delivered(emptied, { from: 10 })).toMatchObject([{ records: [], next: 15 }]);
});

describe("a connection's request queue", () => {
  function newQueue() {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const RequestQueue = stock("network/requestQueue");
    return new RequestQueue({ requestTimeout: 1000, logger: { debug() {} } });
  }

  test("sets no timer while it is idle", () => {
    const timersLeft = (queue: any) => {
      queue.checkPendingRequests();
      vi.runOnlyPendingTimers();
      const timers = vi.getTimerCount();
      queue.destroy();
      return timers;
    };
    expect(timersLeft(newQueue())).toBe(1);
    const repaired = newQueue();
    stopIdleTimer(repaired);
    expect(timersLeft(repaired)).toBe(0);
  });

  test("still sends a request that a broker's quota held back", () => {
    const queue = newQueue();
    stopIdleTimer(queue);
    const sendRequest = vi.fn();
    queue.maybeThrottle(200);
    queue.push({ entry: { correlationId: 1 }, expectResponse: true, sendRequest });
    expect(sendRequest).not.toHaveBeenCalled();
    vi.advanceTimersByTime(200);
    expect(sendRequest).toHaveBeenCalledOnce();
  });
});
