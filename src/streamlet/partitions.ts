/**
 * Where a record was read.
 * @example const place = ({ topic, partition, offset }: RecordPosition) => `${topic}-${partition}@${offset}`;
 */
export interface RecordPosition {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /**
   * 32 hexadecimal digits, from its place, timestamp, key and value. It is the same each time that the record
   * is read, and differs for the one at its offset in a topic that was made anew.
   */
  readonly id: string;
}

/**
 * A record, with where it was read.
 * @example orders.withPosition().forEach(({ record, position }) => log.info(`${record.id} is at ${position.offset}.`));
 */
export interface Positioned<T> {
  readonly record: T;
  readonly position: RecordPosition;
}

/**
 * A partition that this replica has been given.
 * @example const fileOf = ({ topic, partition, start }: Partition) => `${topic}-${partition}-${start}.jsonl`;
 */
export interface Partition {
  readonly topic: string;
  readonly partition: number;
  /** The offset from which its writer gets every record, in order. */
  readonly start: number;
  /** The `id` of the record that is at this offset now, if one is. It asks Kafka. */
  idAt(offset: number): Promise<string | undefined>;
}

/**
 * Stores one partition's records, many at a time. Its methods may be async, and never run side by side.
 * @example
 * const batch: Order[] = [];
 * const writer: PartitionWriter<Order> = { write: (order) => batch.push(order), commit: () => save(batch.splice(0)) };
 */
export interface PartitionWriter<T> {
  /** What it throws is handled as in any step. */
  write(record: T, position: RecordPosition): unknown;
  /** Read after each write: whether to commit without waiting for more. */
  readonly full?: boolean;
  /** Makes all that was written safe. Only then are those records done. If it throws, the streamlet ends. */
  commit(): unknown;
  /** The partition is no longer this writer's. What it has not committed will be read again. */
  close?(): unknown;
}
