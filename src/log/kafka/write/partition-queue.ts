import { deferred } from "../../../common/promises.ts";
import type { NewRecord, TopicPartition } from "../../log.ts";
import { BatchBuilder, type BatchOrigin } from "../batch/batch-builder.ts";
import type { Codec } from "../batch/compression.ts";

/** Undefined for a writer that is not idempotent. */
export type Producer = Omit<BatchOrigin, "sequence"> | undefined;

/** The one promise that the records of a turn share, whichever partitions and batches they went to. */
export class PendingAck {
  readonly createdAt = performance.now();
  readonly outcome = deferred();
  /** The batches that hold some of its records and are not acknowledged yet. */
  outstanding = 0;
}

interface QueuedBatch {
  readonly builder: BatchBuilder;
  readonly pendingAcks: PendingAck[];
  sealed: Buffer | undefined;
}

const ANONYMOUS: BatchOrigin = { producerId: -1n, epoch: -1, sequence: -1 };
const SEQUENCES = 2 ** 31;

/**
 * The batches that wait for one partition. Only the first is ever sent, always as the same bytes, and the
 * sequence moves only when it is acknowledged. So the broker drops a repeat and nothing else. kafkajs instead
 * hands the sequence of a failed send to other records, which the broker then acknowledges and drops.
 */
export class PartitionQueue implements TopicPartition {
  readonly topic: string;
  readonly partition: number;
  readonly #batchBytes: number;
  readonly #batches: QueuedBatch[] = [];
  #open: QueuedBatch | undefined;
  #sequence = 0;
  #lastSize = 0;
  #spare: Buffer | undefined;

  constructor({ topic, partition }: TopicPartition, batchBytes: number) {
    this.topic = topic;
    this.partition = partition;
    this.#batchBytes = batchBytes;
  }

  get empty(): boolean {
    return this.#batches.length === 0;
  }

  /** Of the first batch, before compression. */
  get nextSize(): number {
    return this.#batches[0]?.builder.size ?? 0;
  }

  /** Returns by how many bytes the queue has grown. */
  add(record: NewRecord, headers: Uint8Array, ack: PendingAck): number {
    let batch = this.#open;
    let before = batch?.builder.size ?? 0;
    if (batch === undefined || !batch.builder.add(record, headers)) {
      const builder = new BatchBuilder(
        this.#batchBytes,
        Math.min(this.#lastSize, this.#batchBytes),
        this.#spare,
      );
      this.#spare = undefined;
      builder.add(record, headers);
      batch = this.#open = { builder, pendingAcks: [], sealed: undefined };
      this.#batches.push(batch);
      before = 0;
    }
    if (batch.pendingAcks.at(-1) !== ack) {
      batch.pendingAcks.push(ack);
      ack.outstanding++;
    }
    return batch.builder.size - before;
  }

  /** The first batch, which takes no more records from now on. */
  next(producer: Producer, codec: Codec | undefined): Buffer {
    const batch = this.#batches[0] as QueuedBatch;
    if (batch === this.#open) this.#open = undefined;
    batch.sealed ??= batch.builder.seal(
      producer ? { ...producer, sequence: this.#sequence } : ANONYMOUS,
      codec,
    );
    return batch.sealed;
  }

  /** Drops the first batch, and returns the acknowledgements that waited for it. */
  acknowledge(): readonly PendingAck[] {
    const { builder, pendingAcks } = this.#batches.shift() as QueuedBatch;
    this.#sequence = (this.#sequence + builder.count) % SEQUENCES;
    this.#lastSize = builder.size;
    // Used again while the load lasts, and let go when batches have become small.
    this.#spare = builder.buffer.length <= builder.size * 8 ? builder.buffer : undefined;
    return pendingAcks;
  }
}
