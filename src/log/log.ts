/** Kafka client or topic properties under their Java names. */
export type Properties = Readonly<Record<string, string>>;

/**
 * One cluster of partitioned topics: Kafka, or its stand-in in memory. Retriable errors (a new leader, a broker
 * that restarts) are retried inside; what is thrown is a `ProblemError` that retrying here will not cure.
 */
export interface Log {
  /** Creates those that are missing, and resolves when each can be written to. Safe to race. */
  ensureTopics(topics: readonly TopicSpec[]): Promise<void>;
  /** Deletes those that exist, with the offsets that groups have in them, and resolves when each can be made anew. */
  deleteTopics(topics: readonly string[]): Promise<void>;
  /** How a topic is set up, with the settings asked for; undefined if there is no such topic. */
  describe(topic: string, settingNames: readonly string[]): Promise<TopicState | undefined>;
  /** The names of all topics that this client may see. */
  topics(): Promise<readonly string[]>;
  /** The extent of each partition, in order, or undefined if there is no such topic. Never creates it. */
  partitions(topic: string): Promise<readonly PartitionExtent[] | undefined>;
  /** In each partition, in order, the first record stamped `time` or later, else the end of committed records. */
  positionsAt(topic: string, time: number): Promise<readonly Position[]>;
  /** Whether a group has members. One that has crashed counts until its session times out. */
  hasMembers(group: string): Promise<boolean>;
  /** Sets where a group will go on reading. Throws `group-active` while it has members. */
  moveGroup(group: string, positions: readonly Commit[]): Promise<void>;
  /** Where a group will go on reading. Partitions for which it has committed nothing are left out. */
  committed(group: string, topic: string): Promise<readonly Commit[]>;
  /** Opens a writer for topics that exist. `properties` are a producer's. */
  writer(topics: readonly string[], properties?: Properties): Promise<Writer>;
  /**
   * Takes over a transactional id, and so fences whoever had it. When this resolves, that one's last transaction
   * is committed or aborted, and `committed` and `read` show the outcome. `signal` gives up the attempt, which
   * might otherwise outlast an outage and fence a later owner.
   */
  transactionalProducer(id: string, signal?: AbortSignal): Promise<TransactionalProducer>;
  /** Joins a consumer group. Resolves once the first assignment, even an empty one, has been handed over. */
  join(group: GroupSpec, listener: GroupListener): Promise<Membership>;
  /** Reads committed records outside any group. Resolves once the starting positions are fixed. */
  read(topic: string, options: ReadOptions): Promise<AsyncIterable<RecordBatch>>;
  /** Drops every connection at once, without flushing or committing; whatever is pending rejects or ends. */
  close(): Promise<void>;
}

export interface TopicSpec {
  readonly name: string;
  readonly partitions: number;
  readonly replicas?: number;
  readonly settings?: Properties;
}

export interface TopicState {
  readonly partitions: number;
  readonly replicas: number;
  /** Undefined if this client may not see them. */
  readonly settings: Properties | undefined;
}

export interface PartitionExtent {
  readonly partition: number;
  readonly start: number;
  /** The offset that the next record will get. */
  readonly end: number;
}

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** `offset` is that of the next record to read. */
export interface Position extends TopicPartition {
  readonly offset: number;
}

/** A position as a group has it, with the text that was committed beside it, if any. */
export interface Commit extends Position {
  readonly metadata?: string;
}

export interface Header {
  readonly name: string;
  readonly value: Uint8Array | null;
}

export interface NewRecord {
  /** Placed by Java's murmur2. Records without a key are spread over the partitions. */
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  /** Pass the same array for the same headers: it is then encoded once. */
  readonly headers: readonly Header[];
  /** Epoch milliseconds. */
  readonly timestamp: number;
  /** In place of the key's. */
  readonly partition?: number | undefined;
}

export type AddressedRecord = NewRecord & { readonly topic: string };

/** Its bytes may be views into a whole fetch: copy what is kept for long. Equal headers often share one array. */
export interface StoredRecord extends NewRecord {
  readonly offset: number;
}

export interface RecordBatch extends TopicPartition {
  /** In order. Empty if only markers, aborted records or gaps were passed. */
  readonly records: readonly StoredRecord[];
  /** Where reading goes on. It is past the last record if markers or gaps follow that. */
  readonly next: number;
  /** The end of the partition's committed records when the batch was read. */
  readonly end: number;
}

/** Writes in order, once each, acknowledged by all replicas. After one failure every later write fails too. */
export interface Writer {
  /**
   * Queues a copy of a record. The promise is its acknowledgement; records that travel together share one, and it may
   * be ignored without an unhandled rejection, since `flush` reports the same failure.
   * A record that can never fit is refused by throwing `record-too-large`, which leaves the writer sound.
   */
  append(topic: string, record: NewRecord): Promise<void>;
  /** Resolves when all that was appended before the call is acknowledged. */
  flush(): Promise<void>;
  /** Undefined while there is room in the queue, else a promise for when there is again. Never rejects. */
  congestion(): Promise<void> | undefined;
}

/** One record, or many for one partition. Each of those names that partition, and is copied before the next is made. */
export type TransactionPart = TopicPartition & (NewRecord | { readonly records: Iterable<NewRecord> });

/** Commits records and a group's offsets together, or neither. After a failure it is of no further use. */
export interface TransactionalProducer {
  /** Makes ready to write to topics that exist. `properties` are a producer's. */
  include(topics: readonly string[], properties?: Properties): Promise<void>;
  /** Chooses a record's partition. It throws `record-too-large` as a writer does. */
  place(record: AddressedRecord): number;
  /** One at a time. Throws `kafka-fenced` if the id is another's now; the outcome is then that one's to find. */
  commit(parts: readonly TransactionPart[], group: string, positions: readonly Commit[]): Promise<void>;
  close(): void;
}

/**
 * Asked before each batch of a partition is handed out, once the batch before it has been handled. While the promise
 * is pending, that partition gives nothing and is not fetched further, and the others go on; then it is asked again.
 * If it throws or rejects, reading fails.
 */
export type PartitionGate = (partition: TopicPartition) => Promise<void> | undefined;

export interface GroupSpec {
  readonly id: string;
  /** Partition n of each goes to the same member. */
  readonly topics: readonly string[];
  /** A consumer's. With nothing committed, reading starts at `auto.offset.reset`, by default `earliest`. */
  readonly properties?: Properties;
  /** Only hand out partitions: the member reads them by itself, and nothing is `received`. */
  readonly assignOnly?: boolean;
  /** In place of `auto.offset.reset`: where to begin in each of a topic's partitions. It is committed at once. */
  readonly firstPositions?: (topic: string) => Promise<readonly Position[]>;
  readonly gate?: PartitionGate | undefined;
  /** Gives up a join that is under way: the member leaves, so that nobody waits for it, and the join rejects. */
  readonly signal?: AbortSignal;
}

export interface GroupListener {
  /** This member now owns exactly these partitions, and reads each from the position given. */
  assigned(positions: readonly Position[]): void;
  /** One batch at a time: none follows until the promise settles. The member stays in its group meanwhile. */
  received(batch: RecordBatch): Promise<void>;
  /**
   * All partitions are being taken away; it is called even while a `received` is pending, which should then
   * cut its batch short. Finish and commit here: the group waits. If `lost`, it has moved on already, and a
   * commit would be refused. Nothing more is received until the next `assigned`.
   */
  revoked(lost: boolean): Promise<void>;
  /** The membership has ended for a reason that retrying did not cure. */
  failed(error: Error): void;
}

export interface Membership {
  /** Resolves to false if the group refused because the partitions are no longer this member's. */
  commit(positions: readonly Position[]): Promise<boolean>;
  /** Whether it is in touch with its group; false while rejoining or cut off from the brokers. */
  readonly connected: boolean;
  /** Leaves at once, so that others take over. It neither commits, nor calls or waits for the listener. */
  leave(): Promise<void>;
}

export interface ReadOptions {
  /** A partition that positions leave out is read from its start. */
  readonly from: "start" | "end" | readonly Position[];
  /** Reads only the partitions of `from`, and treats deleted offsets as a group member would. */
  readonly resume?: boolean;
  /** Whether to wait for more at the end, until `signal` ends the iteration, or to stop there. */
  readonly follow: boolean;
  /** The group of the inlet that it reads for, if any. By this name the memory log interleaves reads that follow. */
  readonly consumer?: string;
  readonly gate?: PartitionGate | undefined;
  readonly signal?: AbortSignal;
}
