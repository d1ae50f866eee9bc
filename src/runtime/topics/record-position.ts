import { createHash } from "node:crypto";
import type { Log, StoredRecord, TopicPartition } from "../../log/log.ts";
import type { RecordPosition } from "../../streamlet/partitions.ts";

/** A record whose `id` nobody asks for costs no hash. */
export class LazyPosition implements RecordPosition {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  declare readonly id: string;
  readonly #record: StoredRecord;

  /** Each position's own property, since a getter of the class would be missing from `{ ...position }`. */
  static readonly #lazyId = {
    enumerable: true,
    get(this: LazyPosition): string {
      return this.#hash();
    },
  };

  constructor({ topic, partition }: TopicPartition, record: StoredRecord) {
    this.topic = topic;
    this.partition = partition;
    this.offset = record.offset;
    this.#record = record;
    Object.defineProperty(this, "id", LazyPosition.#lazyId);
  }

  /** Receivers and commit logs store it, so it can never be worked out in another way. */
  #hash(): string {
    const { timestamp, key, value } = this.#record;
    return createHash("sha256")
      .update(JSON.stringify([this.topic, this.partition, this.offset, timestamp, key?.length ?? null]))
      .update(key ?? "")
      .update(value ?? "")
      .digest("hex")
      .slice(0, 32);
  }
}

export async function idAt(log: Log, where: TopicPartition, offset: number): Promise<string | undefined> {
  const { topic, partition } = where;
  const extent = (await log.partitions(topic))?.[partition];
  if (extent === undefined || offset < extent.start || offset >= extent.end) return undefined;
  const from = [{ topic, partition, offset }];
  for await (const { records, next } of await log.read(topic, { from, resume: true, follow: false })) {
    if (records[0]?.offset === offset) return new LazyPosition(where, records[0]).id;
    if (next > offset) break;
  }
  return undefined;
}
