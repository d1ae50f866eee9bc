import { failure, messageOf, type ProblemError } from "../../../problems/problem.ts";
import type { Position, RecordBatch, StoredRecord } from "../../log.ts";
import { loadCodec } from "../batch/compression.ts";
import { ATTRIBUTE } from "../batch/layout.ts";
import type { RecordDecoder } from "../batch/record-decoder.ts";
import { committedBatches, type StoredBatch, splitBatches } from "../batch/stored-batches.ts";
import type { FetchedPartition } from "../protocol/fetch.ts";
import { describePartition } from "../protocol/requests.ts";
import type { PollSizer } from "./poll-sizer.ts";

/** What one fetch brought of one partition, from `offset` up to `next`. It stays encoded until it is wanted. */
export interface CompletedFetch extends Position {
  readonly batches: readonly StoredBatch[];
  readonly size: number;
  readonly next: number;
  readonly end: number;
}

/** Undefined if the fetch brought nothing new. What lies at or past `until` is left out. */
export function toCompletedFetch(
  fetched: FetchedPartition,
  offset: number,
  until: number,
): CompletedFetch | undefined {
  const { topic, partition, bytes, aborted, end } = fetched;
  try {
    const all = splitBatches(bytes);
    const next = Math.min(all.at(-1)?.next ?? offset, until);
    if (next <= offset) return undefined;
    const batches = committedBatches(all, aborted).filter(({ baseOffset }) => baseOffset < until);
    return { topic, partition, offset, batches, size: bytes.length, next, end };
  } catch (cause) {
    throw unreadable({ topic, partition, offset }, cause);
  }
}

/** Decodes a few records at a time, so that they are short-lived and cheap to collect. It returns the last batch. */
export async function* decodeFetch(
  completed: CompletedFetch,
  decoder: RecordDecoder,
  sizer: Pick<PollSizer, "records">,
): AsyncGenerator<RecordBatch, RecordBatch> {
  const { topic, partition, end } = completed;
  let records: StoredRecord[] = [];
  for (const batch of completed.batches) {
    try {
      const loading = loadCodec(batch.attributes & ATTRIBUTE.codec);
      decoder.open(batch, loading && (await loading));
      while (decoder.remaining > 0) {
        if (records.length >= sizer.records) {
          yield { topic, partition, records, next: (records.at(-1) as StoredRecord).offset + 1, end };
          records = [];
        }
        decoder.decodeInto(records, sizer.records, completed.offset);
      }
    } catch (cause) {
      // What came before the damage is sound, and must not be held back by it.
      const last = records.at(-1);
      if (last !== undefined) yield { topic, partition, records, next: last.offset + 1, end };
      throw unreadable({ topic, partition, offset: batch.baseOffset }, cause);
    }
  }
  return { topic, partition, records, next: completed.next, end };
}

function unreadable(at: Position, cause: unknown): ProblemError {
  const message = `The batch at offset ${at.offset} in ${describePartition(at)} cannot be read: ${messageOf(cause)}.`;
  return failure("kafka-batch-unreadable", message, {
    hint: "Have the broker's copy repaired, or move the group's offset past it.",
    topic: at.topic,
    cause,
  });
}
