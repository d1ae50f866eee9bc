import { setImmediate } from "node:timers/promises";
import { getOrCreate } from "../../common/collections.ts";
import { Notifier } from "../../common/promises.ts";
import { fenced, logClosed, topicMissing } from "../failures.ts";
import type {
  Commit,
  GroupListener,
  GroupSpec,
  Log,
  Membership,
  PartitionExtent,
  Position,
  Properties,
  ReadOptions,
  RecordBatch,
  TopicSpec,
  TopicState,
  TransactionalProducer,
  Writer,
} from "../log.ts";
import { PausedPartitions } from "../paused-partitions.ts";
import { headersSize, requireFit, type SizeLimit } from "../record-size.ts";
import { forEachRecord } from "../transaction-part.ts";
import { Interleaving } from "./interleaving.ts";
import { MemoryGroup } from "./memory-group.ts";
import type { ReadLimit } from "./memory-member.ts";
import { MemoryTopic, type PlacedRecord } from "./memory-topic.ts";

/** Records written in one turn of the event loop before writers are asked to wait for the next. */
const RECORDS_PER_TURN = 10_000;

/** Kafka's stand-in within one process. It keeps every record, and uses no timers. */
export class MemoryLog implements Log {
  readonly #topics = new Map<string, MemoryTopic>();
  readonly #groups = new Map<string, MemoryGroup>();
  readonly #producers = new Map<string, TransactionalProducer>();
  readonly #changed = new Notifier();
  #interleaving: Interleaving | undefined;
  #acknowledgement: Promise<void> | undefined;
  #unacknowledged = 0;
  #writes = 0;
  #closed = false;

  /** Whether nothing more will happen until a listener finishes or someone writes. */
  get quiet(): boolean {
    return this.#acknowledgement === undefined && [...this.#groups.values()].every((group) => group.quiet);
  }

  /** A count that grows whenever anything is written. */
  get writes(): number {
    return this.#writes;
  }

  /** All that a topic holds, in the order of appending. The array grows with the topic. */
  records(topic: string): readonly PlacedRecord[] {
    return this.#topics.get(topic)?.records ?? [];
  }

  /** From now on groups, and reads that name their `consumer`, get records only as the result is stepped. */
  interleave(seed: number): Interleaving {
    this.#interleaving = new Interleaving(seed, () => this.#wake());
    return this.#interleaving;
  }

  async ensureTopics(topics: readonly TopicSpec[]): Promise<void> {
    this.#requireOpen();
    for (const spec of topics) {
      if (!this.#topics.has(spec.name)) this.#topics.set(spec.name, new MemoryTopic(spec));
    }
  }

  async deleteTopics(names: readonly string[]): Promise<void> {
    this.#requireOpen();
    for (const name of names) {
      this.#topics.delete(name);
      for (const group of this.#groups.values()) group.forget(name);
    }
  }

  async describe(name: string): Promise<TopicState | undefined> {
    this.#requireOpen();
    const topic = this.#topics.get(name);
    return topic && { partitions: topic.partitionCount, replicas: 1, settings: topic.settings };
  }

  async topics(): Promise<readonly string[]> {
    this.#requireOpen();
    return [...this.#topics.keys()];
  }

  async positionsAt(topic: string, time: number): Promise<readonly Position[]> {
    return this.#topic(topic).positionsAt(time);
  }

  async hasMembers(group: string): Promise<boolean> {
    this.#requireOpen();
    return this.#groups.get(group)?.hasMembers ?? false;
  }

  async moveGroup(id: string, positions: readonly Commit[]): Promise<void> {
    this.#group(id).move(positions);
  }

  async partitions(topic: string): Promise<readonly PartitionExtent[] | undefined> {
    this.#requireOpen();
    return this.#topics.get(topic)?.extents();
  }

  async committed(group: string, topic: string): Promise<readonly Commit[]> {
    this.#requireOpen();
    return this.#groups.get(group)?.committed(topic) ?? [];
  }

  async writer(topics: readonly string[], properties?: Properties): Promise<Writer> {
    const limits = new Map(topics.map((name) => [name, this.#topic(name).sizeLimit(properties)]));
    return {
      append: (topic, record) => {
        const limit = limits.get(topic);
        if (limit === undefined) throw new Error(`This writer was not opened for the topic \`${topic}\`.`);
        requireFit(topic, record, headersSize(record.headers), limit);
        if (this.#closed) return refusal();
        this.#topic(topic).append(record);
        this.#unacknowledged++;
        this.#acknowledgement ??= this.#acknowledge();
        return this.#acknowledgement;
      },
      flush: async () => {
        this.#requireOpen();
        await this.#acknowledgement;
      },
      congestion: () => (this.#unacknowledged < RECORDS_PER_TURN ? undefined : this.#acknowledgement),
    };
  }

  /** A commit happens within one turn of the event loop, which is all that atomic means here. */
  async transactionalProducer(id: string, signal?: AbortSignal): Promise<TransactionalProducer> {
    signal?.throwIfAborted();
    const limits = new Map<string, SizeLimit>();
    const producer: TransactionalProducer = {
      include: async (topics, properties) => {
        for (const name of topics) limits.set(name, this.#topic(name).sizeLimit(properties));
      },
      place: (record) => {
        const limit = limits.get(record.topic);
        if (limit === undefined)
          throw new Error(`The topic \`${record.topic}\` was not included in these transactions.`);
        requireFit(record.topic, record, headersSize(record.headers), limit);
        return this.#topic(record.topic).place(record);
      },
      commit: async (parts, group, positions) => {
        if (this.#producers.get(id) !== producer) throw fenced();
        forEachRecord(parts, (topic, record) => this.#topic(topic).append(record));
        this.#group(group).commit(positions);
        this.#acknowledgement ??= this.#acknowledge();
        await this.#acknowledgement;
      },
      close() {},
    };
    this.#producers.set(id, producer);
    return producer;
  }

  async join(spec: GroupSpec, listener: GroupListener): Promise<Membership> {
    for (const name of spec.topics) this.#topic(name);
    return this.#group(spec.id).join(spec, listener);
  }

  async read(name: string, options: ReadOptions): Promise<AsyncIterable<RecordBatch>> {
    const topic = this.#topic(name);
    return this.#batches(topic, topic.extents(), options);
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const group of this.#groups.values()) group.close();
    this.#changed.notify();
  }

  async *#batches(
    topic: MemoryTopic,
    extents: readonly PartitionExtent[],
    { from, resume, follow, consumer, gate, signal }: ReadOptions,
  ): AsyncGenerator<RecordBatch> {
    const startOf = (extent: PartitionExtent): number =>
      typeof from === "string"
        ? extent[from]
        : (from.find(({ partition }) => partition === extent.partition)?.offset ?? extent.start);
    const isGiven = ({ partition }: PartitionExtent): boolean =>
      typeof from === "object" && from.some((each) => each.partition === partition);
    const cursors = extents
      .filter((extent) => !resume || isGiven(extent))
      .map((extent) => ({ ...extent, topic: topic.name, offset: startOf(extent) }));
    const endOf = (cursor: PartitionExtent & Position): number => {
      if (!follow) return cursor.end;
      return consumer === undefined ? topic.end(cursor.partition) : this.#limit(consumer, cursor);
    };
    const wake = (): void => this.#changed.notify();
    const paused = new PausedPartitions(gate, wake);
    signal?.addEventListener("abort", wake);
    try {
      while (!this.#closed && !signal?.aborted) {
        const cursor = cursors.find(
          (each) => each.offset < endOf(each) && !paused.has(each) && paused.admit(each),
        );
        if (cursor === undefined) {
          if (!follow && paused.size === 0) return;
          await this.#changed.wait();
          continue;
        }
        cursors.push(...cursors.splice(cursors.indexOf(cursor), 1));
        const batch = topic.batch(cursor.partition, cursor.offset, endOf(cursor));
        cursor.offset = batch.next;
        yield batch;
      }
    } finally {
      signal?.removeEventListener("abort", wake);
    }
  }

  /** On the next turn of the event loop, so that a source that awaits each send cannot starve it. */
  async #acknowledge(): Promise<void> {
    await setImmediate();
    this.#acknowledgement = undefined;
    this.#unacknowledged = 0;
    this.#writes++;
    this.#wake();
  }

  #wake(): void {
    for (const group of this.#groups.values()) group.wake();
    this.#changed.notify();
  }

  readonly #limit: ReadLimit = (consumer, cursor) => {
    const end = (this.#topics.get(cursor.topic) as MemoryTopic).end(cursor.partition);
    return this.#interleaving?.limit(consumer, cursor, end) ?? end;
  };

  #group(id: string): MemoryGroup {
    return getOrCreate(this.#groups, id, () => new MemoryGroup(id, (name) => this.#topic(name), this.#limit));
  }

  #topic(name: string): MemoryTopic {
    this.#requireOpen();
    const topic = this.#topics.get(name);
    if (topic === undefined) throw topicMissing(name);
    return topic;
  }

  #requireOpen(): void {
    if (this.#closed) throw logClosed();
  }
}

function refusal(): Promise<void> {
  const refused = Promise.reject(logClosed());
  refused.catch(() => {});
  return refused;
}
