import type { Header, NewRecord } from "../../log.ts";
import { partitionForKey } from "../../partitioner.ts";
import { headersSize, requireFit, type SizeLimit } from "../../record-size.ts";
import { encodeHeaders } from "../batch/batch-builder.ts";
import { PartitionQueue } from "./partition-queue.ts";

/** The queues of one topic's partitions, and the choice among them. */
export class TopicQueues {
  readonly name: string;
  readonly #limit: SizeLimit;
  readonly #batchBytes: number;
  readonly #queues: PartitionQueue[] = [];
  /** From anywhere, or writers that send one record each would all choose the first partition. */
  #keyless = Math.floor(Math.random() * 2 ** 16);
  #headers: readonly Header[] = [];
  #headersSize = 0;
  /** Those of the record that was placed last. */
  encodedHeaders = encodeHeaders([]);

  constructor(name: string, limit: SizeLimit, batchBytes: number) {
    this.name = name;
    this.#limit = limit;
    this.#batchBytes = Math.min(batchBytes, limit.bytes);
  }

  growTo(partitions: number): void {
    for (let partition = this.#queues.length; partition < partitions; partition++) {
      this.#queues.push(new PartitionQueue({ topic: this.name, partition }, this.#batchBytes));
    }
  }

  /** Throws if the record can never fit. */
  place(record: NewRecord): PartitionQueue {
    if (record.headers !== this.#headers) {
      this.#headers = record.headers;
      this.#headersSize = headersSize(record.headers);
      this.encodedHeaders = encodeHeaders(record.headers);
    }
    requireFit(this.name, record, this.#headersSize, this.#limit);
    const count = this.#queues.length;
    const partition =
      record.partition ??
      (record.key === null ? this.#keyless++ % count : partitionForKey(record.key, count));
    return this.#queues[partition] as PartitionQueue;
  }
}
