import { BatchBuilder, encodeHeaders } from "../../../../src/log/kafka/batch/batch-builder.ts";
import type { Codec } from "../../../../src/log/kafka/batch/compression.ts";
import { crc32c } from "../../../../src/log/kafka/batch/crc32c.ts";
import { FIELD } from "../../../../src/log/kafka/batch/layout.ts";
import { RecordDecoder } from "../../../../src/log/kafka/batch/record-decoder.ts";
import type { FetchedPartition } from "../../../../src/log/kafka/protocol/fetch.ts";
import { decodeFetch, toCompletedFetch } from "../../../../src/log/kafka/read/completed-fetch.ts";
import type { NewRecord, RecordBatch } from "../../../../src/log/log.ts";

interface Stored {
  baseOffset?: number;
  producerId?: bigint;
  attributes?: number;
  codec?: Codec | undefined;
  /** What else the broker or its cleaner has done to the batch. */
  edit?: (batch: Buffer) => void;
}

/** A batch as a broker would hand it out. */
export function storedBatch(records: readonly NewRecord[], stored: Stored = {}) {
  const builder = new BatchBuilder(2 ** 30, 0);
  for (const record of records) builder.add(record, encodeHeaders(record.headers));
  const batch = builder.seal({ producerId: stored.producerId ?? -1n, epoch: 0, sequence: 0 }, stored.codec);
  batch.writeBigInt64BE(BigInt(stored.baseOffset ?? 0), FIELD.baseOffset);
  batch.writeInt16BE(batch.readInt16BE(FIELD.attributes) | (stored.attributes ?? 0), FIELD.attributes);
  stored.edit?.(batch);
  batch.writeUInt32BE(crc32c(batch.subarray(FIELD.attributes)), FIELD.crc);
  return batch;
}

/** What a reader is given of these fetched bytes. */
export async function delivered(
  bytes: Buffer,
  { from = 0, most = 500, aborted = [] as FetchedPartition["aborted"], into = [] as RecordBatch[] } = {},
) {
  const completed = toCompletedFetch(
    { topic: "t", partition: 0, errorCode: 0, end: 99, aborted, bytes },
    from,
    Number.POSITIVE_INFINITY,
  );
  if (completed === undefined) return into;
  const batches = decodeFetch(completed, new RecordDecoder(), { records: most });
  for (;;) {
    const { done, value } = await batches.next();
    into.push(value);
    if (done) return into;
  }
}
