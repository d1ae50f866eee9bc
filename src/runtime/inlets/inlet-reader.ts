import { Notifier, never } from "../../common/promises.ts";
import type { Log, Position, RecordBatch, StoredRecord } from "../../log/log.ts";
import { partitionKey } from "../../log/partition-key.ts";
import { failure, messageOf } from "../../problems/problem.ts";
import type { InletBinding } from "../../streamlet/binding.ts";
import type { Inlet } from "../../streamlet/ports.ts";
import type { ErrorHandler } from "../errors/error-handler.ts";
import type { InletNode } from "../stages/inlet-node.ts";
import type { Pipeline, Receiver } from "../stages/pipeline.ts";
import type { PortStats } from "../stats.ts";
import { replayHeader } from "../topics/dead-letters.ts";
import { type Decode, type Deserializer, deserializerFor } from "../topics/deserializer.ts";
import { headerOf } from "../topics/headers.ts";
import { openTopic, type TopicEnvironment } from "../topics/open-topic.ts";
import { type Provenance, unordered } from "../topics/provenance.ts";
import { idAt } from "../topics/record-position.ts";
import { ConsumedRecord, InletPartition, type ReaderHooks } from "./inlet-partition.ts";
import { checkJournal } from "./journal.ts";
import { provenancesOf } from "./provenances.ts";

interface ReaderParts {
  readonly inlet: Inlet;
  readonly node: InletNode;
  readonly push: Receiver<unknown>;
  readonly pipeline: Pipeline;
  readonly errors: ErrorHandler;
}

/** Decodes the batches of one inlet, pushes their records into its stream, and knows how far each partition is done. */
export class InletReader {
  readonly inlet: Inlet;
  readonly node: InletNode;
  readonly stats: PortStats;
  readonly #parts: ReaderParts;
  readonly #partitions = new Map<string, InletPartition>();
  readonly #becameIdle = new Notifier();
  #input!: {
    readonly log: Log;
    readonly group: Buffer;
    readonly deserializer: Deserializer<unknown>;
    readonly provenances: ReturnType<typeof provenancesOf>;
  };
  #hooks!: ReaderHooks;
  #stopped = false;

  constructor(parts: ReaderParts) {
    this.#parts = parts;
    this.inlet = parts.inlet;
    this.node = parts.node;
    this.stats = parts.node.stats;
  }

  get stopped(): boolean {
    return this.#stopped;
  }

  /** By `partitionKey`. */
  get partitions(): ReadonlyMap<string, InletPartition> {
    return this.#partitions;
  }

  /** Whether every record taken is done. */
  get idle(): boolean {
    for (const { idle } of this.#partitions.values()) if (!idle) return false;
    return true;
  }

  /** How many offsets of its partitions are not done. It asks the log, so it is right while the inlet is paused too. */
  async lag(): Promise<number> {
    const owned = [...this.#partitions.values()];
    let lag = 0;
    for (const topic of new Set(owned.map(({ topic }) => topic))) {
      for (const { partition, end } of (await this.#input.log.partitions(topic)) ?? []) {
        lag += Math.max(0, end - (this.#partitions.get(partitionKey({ topic, partition }))?.done ?? end));
      }
    }
    return lag;
  }

  /** Makes its topic ready, and gives the log that has it. */
  async open(binding: InletBinding, environment: TopicEnvironment): Promise<Log> {
    const { topic, group, writers } = binding;
    const log = await openTopic(topic, "consumer", environment);
    if (this.inlet.journal) await checkJournal(log, topic.name, environment.warn);
    const deserializer = deserializerFor(log, this.inlet.schema, writers);
    const provenances = provenancesOf(binding, this.#parts.pipeline.isFollowed && !this.inlet.broadcast);
    this.#input = { log, group: Buffer.from(group), deserializer, provenances };
    return log;
  }

  /** From now on it reads exactly these partitions. */
  assign(positions: readonly Position[], hooks: ReaderHooks): void {
    const onFinished = (): void => {
      hooks.onProgress();
      if (this.idle) this.#becameIdle.notify();
    };
    this.#hooks = hooks;
    this.#partitions.clear();
    for (const position of positions) {
      const partition = new InletPartition(this.node, position, hooks, onFinished);
      this.#partitions.set(partitionKey(position), partition);
      if (!this.#stopped) this.#announce(partition);
    }
  }

  /** Resolves when the batch's records are taken, or its partition is revoked. */
  async read(batch: RecordBatch, partition = this.#partitions.get(partitionKey(batch))): Promise<void> {
    const { pipeline, node } = this.#parts;
    const { deserializer } = this.#input;
    // Once stopped it never answers, or the log would send further batches to be skipped unread.
    if (this.#stopped) return never();
    if (partition === undefined || partition.revoked) return;
    const provenanceOf = this.#input.provenances(batch);
    let timed = true;
    for (const record of batch.records) {
      // One record passes after each wait, even if the inlet is paused again, so merged inlets take turns.
      if (node.paused) {
        this.#hooks.onProgress();
        await node.resumed.wait();
      }
      const decode =
        deserializer.decoderFor(record) ?? (await pipeline.tracked(() => deserializer.load(record)));
      if (partition.revoked) return;
      if (this.#stopped) return never();
      const discarding = this.#take(record, decode, partition, provenanceOf(record), timed);
      if (discarding !== undefined) await discarding;
      timed = false;
    }
    partition.next = batch.next;
    this.#hooks.onProgress();
  }

  /** Takes no more records until the next assignment. */
  revoke(): void {
    for (const partition of this.#partitions.values()) partition.revoked = true;
    this.node.resumed.notify();
  }

  /** Takes no more records. */
  stop(): void {
    this.#stopped = true;
  }

  /** Resolves when every record taken is done. */
  finish(): Promise<void> {
    return this.#flushWhile(() => !this.idle);
  }

  /** As `finish`, or sooner if a stage that it feeds holds a record through an outage, for nobody knows how long. */
  drain(): Promise<void> {
    return this.#flushWhile(() => !this.idle && !this.#parts.errors.holdsUp(this.node));
  }

  /** To go on with what is still in flight would repeat it, and perhaps after the next owner's newer records. */
  abandon(): void {
    if (this.inlet.atMostOnce) return;
    for (const partition of this.#partitions.values()) partition.abandoned = true;
    // So that no batch mixes these records with those of the next assignment.
    this.#parts.pipeline.flush();
  }

  /** Has the stages close what they keep for its partitions. */
  async closeStages(): Promise<void> {
    await Promise.all(this.node.rebalanceListeners.map((listener) => listener.revoked()));
  }

  unassign(): void {
    this.abandon();
    this.#partitions.clear();
    this.#becameIdle.notify();
  }

  #announce(input: InletPartition): void {
    const { topic, partition, next: start } = input;
    const { log } = this.#input;
    for (const listener of this.node.rebalanceListeners)
      listener.assigned(input, { topic, partition, start, idAt: (offset) => idAt(log, input, offset) });
  }

  #flushWhile(busy: () => boolean): Promise<void> {
    const { pipeline, errors } = this.#parts;
    const wait = async (): Promise<void> => {
      while (busy()) await Promise.race([this.#becameIdle.wait(), errors.stalls.wait()]);
    };
    return pipeline.flushUntil(wait());
  }

  /** Returns a promise only for a record that cannot be decoded. */
  #take(
    record: StoredRecord,
    decode: Decode<unknown>,
    partition: InletPartition,
    provenance: Provenance | undefined,
    timed: boolean,
  ): Promise<void> | undefined {
    const replayedFor = headerOf(record, replayHeader);
    if (replayedFor !== undefined && !this.#input.group.equals(replayedFor)) return undefined;
    if (record.value === null) {
      this.stats.tombstones++;
      return undefined;
    }
    const consumed = new ConsumedRecord(
      record,
      partition,
      replayedFor === undefined ? provenance : unordered,
    );
    this.stats.records++;
    if (timed) {
      const takenAt = performance.now();
      consumed.onFinished = () => this.stats.timeSince(takenAt);
    }
    let value: unknown;
    try {
      value = decode(record.value);
      consumed.key = this.#hooks.keyOf?.(value, partition.partition);
    } catch (cause) {
      partition.taken(consumed);
      this.stats.errors++;
      const problem =
        value === undefined
          ? failure("record-undecodable", `It cannot be decoded. ${messageOf(cause)}`, { cause })
          : cause;
      return this.#parts.errors.giveUp(problem, consumed, 1).then(() => consumed.release());
    }
    this.#parts.pipeline.forward(this.#parts.push, value, consumed);
    partition.taken(consumed);
    return undefined;
  }
}
