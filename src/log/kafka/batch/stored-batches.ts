import { ATTRIBUTE, FIELD, HEADER_BYTES, MAGIC, readInt64 } from "./layout.ts";

/** A batch as it came from the broker, its records not yet decoded. */
export interface StoredBatch {
  readonly bytes: Buffer;
  readonly attributes: number;
  readonly baseOffset: number;
  /**
   * Where reading goes on. It comes from the header, not from the last record: compaction can leave a batch
   * with no records at all, and kafkajs fetches such a batch again for ever.
   */
  readonly next: number;
}

/** The whole batches among fetched bytes. The broker may have cut the last one short. */
export function splitBatches(fetched: Buffer): StoredBatch[] {
  const batches: StoredBatch[] = [];
  for (let at = 0; at + FIELD.magic < fetched.length; ) {
    const magic = fetched[at + FIELD.magic];
    if (magic !== MAGIC) throw new Error(`it is in message format ${magic}, which Kafka 4 has given up`);
    const size = FIELD.leaderEpoch + fetched.readInt32BE(at + FIELD.length);
    if (size < HEADER_BYTES) throw new Error("its length is impossible");
    if (at + size > fetched.length) break;
    const bytes = fetched.subarray(at, at + size);
    const baseOffset = readInt64(bytes, FIELD.baseOffset);
    const next = baseOffset + bytes.readInt32BE(FIELD.lastOffsetDelta) + 1;
    batches.push({ bytes, attributes: bytes.readInt16BE(FIELD.attributes), baseOffset, next });
    at += size;
  }
  return batches;
}

/** Whether it holds a transaction's commit or abort marker instead of records. */
export function isMarker(batch: StoredBatch): boolean {
  return (batch.attributes & ATTRIBUTE.control) !== 0;
}
