import { ATTRIBUTE, FIELD } from "./layout.ts";
import { isMarker, type StoredBatch } from "./stored-batches.ts";

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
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
