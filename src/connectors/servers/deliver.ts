import { type Emitter, isRecordError, type Logger } from "../../streamlet/index.ts";
import type { PendingWrites } from "./pending-writes.ts";
import { Refusal } from "./refusal.ts";

/** A record as a client sent it. */
export interface IncomingRecord<T> {
  /** Throws if it is no record of the schema. */
  readonly read: () => T;
  readonly size: number;
  readonly line?: number;
}

export interface Destination<T> {
  readonly out: Pick<Emitter<T>, "send">;
  readonly logger: Logger;
  readonly traceparent?: string;
  /** Where there is one, it can turn a client away before its first record. */
  readonly pending?: PendingWrites;
  readonly onAccepted?: (accepted: number) => void;
  /** Where there is one, a bad record is reported to it and passed over. */
  readonly skip?: (refusal: Refusal) => void;
}

export interface Receipt<T> {
  /** Kafka has acknowledged the first so many. */
  readonly accepted: number;
  readonly last: T | undefined;
  /** Why the rest were not taken. */
  readonly refusal: Refusal | undefined;
}

/** One batch fills while Kafka takes the one before, so a client holds at most twice this much of our memory. */
const batch = { records: 1000, bytes: 512 * 1024 };

/** Writes one client's records in order, up to the first bad one, and reads no faster than Kafka takes them. */
export async function deliver<T>(
  records: AsyncIterable<IncomingRecord<T>> | Iterable<IncomingRecord<T>>,
  { out, logger, traceparent, pending, onAccepted, skip }: Destination<T>,
): Promise<Receipt<T>> {
  const receipt = { accepted: 0, last: undefined as T | undefined };
  // Partitions acknowledge in any order, but only an unbroken run from the first record counts.
  let allAcknowledged = Promise.resolve();
  let batchBefore = allAcknowledged;
  let [count, batchRecords, batchBytes] = [0, 0, 0];

  async function write({ read, size }: IncomingRecord<T>): Promise<void> {
    const record = read();
    const sent = out.send(record, { traceparent });
    // A record that is refused outright has rejected `sent` already, and the next must not be written.
    await Promise.race([sent, undefined]);
    const acknowledged = pending?.follow(receipt, sent, size) ?? sent;
    allAcknowledged = allAcknowledged.then(async () => {
      await acknowledged;
      receipt.accepted++;
      receipt.last = record;
      onAccepted?.(receipt.accepted);
    });
    // A failure is dealt with when the client's turn to wait comes.
    for (const promise of [acknowledged, allAcknowledged]) promise.catch(() => {});
  }

  function failed(err: unknown): Refusal {
    logger.error({ err }, "A request failed.");
    return new Refusal("failed", "The request failed. The streamlet's log says why.");
  }

  let refusal: Refusal | undefined;
  try {
    for await (const incoming of records) {
      if (++count === 1 && pending?.overloaded)
        throw new Refusal("unavailable", "Too many records are waiting for Kafka. This one was not written.");
      try {
        await write(incoming);
      } catch (thrown) {
        const bad = badRecord(thrown, count, incoming.line);
        if (bad === undefined || skip === undefined) throw bad ?? thrown;
        skip(bad);
      }
      batchBytes += incoming.size;
      if (++batchRecords < batch.records && batchBytes < batch.bytes) continue;
      await batchBefore;
      [batchBefore, batchRecords, batchBytes] = [allAcknowledged, 0, 0];
    }
  } catch (thrown) {
    refusal = thrown instanceof Refusal ? thrown : failed(thrown);
  }
  await allAcknowledged.catch((thrown) => {
    if (refusal?.kind !== "failed") refusal = failed(thrown);
  });
  return { ...receipt, refusal };
}

function badRecord(thrown: unknown, record: number, line: number | undefined): Refusal | undefined {
  if (thrown instanceof Refusal) return new Refusal(thrown.kind, thrown.message, { record, line });
  if (isRecordError(thrown))
    return new Refusal("invalid", thrown.message, { field: thrown.field, record, line });
  if ((thrown as { code?: string } | undefined)?.code !== "record-too-large") return undefined;
  return new Refusal("too-large", (thrown as Error).message, { record, line });
}
