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

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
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

/**
 * Leaves out markers and the batches of aborted transactions. kafkajs lets aborted records through when the
 * transactions of two producers overlap, and takes any record with four zero bytes for a key for a marker.
 */
export function committedBatches(
  batches: readonly StoredBatch[],
  aborted: readonly AbortedTransaction[],
): StoredBatch[] {
  const ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();
  return batches.filter((batch) => {
    if ((batch.attributes & ATTRIBUTE.transactional) === 0) return !isMarker(batch);
    while ((ahead.at(-1)?.firstOffset ?? Number.POSITIVE_INFINITY) < batch.next) {
      aborting.add((ahead.pop() as AbortedTransaction).producerId);
    }
    const producerId = batch.bytes.readBigInt64BE(FIELD.producerId);
    if (!isMarker(batch)) return !aborting.has(producerId);
    // A producer has one transaction at a time, so its next marker is the one that ends it.
    aborting.delete(producerId);
    return false;
  });
}

/** Whether it holds a transaction's commit or abort marker instead of records. */
function isMarker(batch: StoredBatch): boolean {
  return (batch.attributes & ATTRIBUTE.control) !== 0;
}
