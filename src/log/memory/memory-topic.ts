import { copyOf } from "../../common/bytes.ts";
import type {
  NewRecord,
  PartitionExtent,
  Position,
  Properties,
  RecordBatch,
  StoredRecord,
  TopicSpec,
} from "../log.ts";
import { partitionForKey } from "../partitioner.ts";
import { type SizeLimit, sizeLimit } from "../record-size.ts";

export type PlacedRecord = StoredRecord & { readonly partition: number };

export const BATCH_RECORDS = 500;

export class MemoryTopic {
  readonly name: string;
  readonly settings: Properties;
  /** Of all partitions, in the order of appending. */
  readonly records: PlacedRecord[] = [];
  readonly #partitions: StoredRecord[][];
  #keyless = 0;

  constructor(spec: TopicSpec) {
    this.name = spec.name;
    this.settings = spec.settings ?? {};
    this.#partitions = Array.from({ length: spec.partitions }, () => []);
  }

  get partitionCount(): number {
    return this.#partitions.length;
  }

  /** For a producer with these properties. */
  sizeLimit(producer: Properties = {}): SizeLimit {
    return sizeLimit(this.settings, Number(producer["max.request.size"]) || undefined);
  }

  /** Copies the bytes, as sending them would: the caller may use its buffers again. */
  append(record: NewRecord): void {
    const { key, value, headers, timestamp } = record;
    const partition = this.place(record);
    const offset = this.end(partition);
    const stored = { offset, timestamp, key: copyOf(key), value: copyOf(value), headers };
    this.#partitions[partition]?.push(stored);
    this.records.push({ ...stored, partition });
  }

  place({ key, partition }: NewRecord): number {
    const count = this.partitionCount;
    return partition ?? (key === null ? this.#keyless++ % count : partitionForKey(key, count));
  }

  end(partition: number): number {
    return this.#partitions[partition]?.length ?? 0;
  }

  extents(): PartitionExtent[] {
    return this.#partitions.map((records, partition) => ({ partition, start: 0, end: records.length }));
  }

  positionsAt(time: number): Position[] {
    return this.#partitions.map((records, partition) => ({
      topic: this.name,
      partition,
      offset: records.find(({ timestamp }) => timestamp >= time)?.offset ?? records.length,
    }));
  }

  batch(partition: number, from: number, until = this.end(partition)): RecordBatch {
    const records = this.#partitions[partition]?.slice(from, Math.min(until, from + BATCH_RECORDS)) ?? [];
    return { topic: this.name, partition, records, next: from + records.length, end: this.end(partition) };
  }
}
