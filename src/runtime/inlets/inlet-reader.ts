import { Notifier, never } from "../../common/promises.ts";
import type { GroupListener, Log, Membership, Position, RecordBatch, StoredRecord } from "../../log/log.ts";
import { partitionKey } from "../../log/partition-key.ts";
import { failure, messageOf } from "../../problems/problem.ts";
import type { InletBinding } from "../../streamlet/binding.ts";
import type { Inlet } from "../../streamlet/ports.ts";
import { subscribe } from "../delivery/at-least-once/group-consumer.ts";
import { Commits } from "../delivery/at-least-once/offset-committer.ts";
import { stateKeyOf } from "../delivery/exactly-once/state-key.ts";
import type { Engine } from "../delivery/exactly-once/task-manager.ts";
import type { FailingInlet, Recovery } from "../errors/error-handler.ts";
import type { Gate } from "../stages/backpressure.ts";
import type { Pipeline, Receiver } from "../stages/pipeline.ts";
import { PortStats } from "../stats.ts";
import type { Task } from "../tasks/task.ts";
import { deadLetterWriter, replayHeader } from "../topics/dead-letters.ts";
import { type Decode, type Deserializer, deserializerFor } from "../topics/deserializer.ts";
import { headerOf } from "../topics/headers.ts";
import { openTopic, type TopicEnvironment } from "../topics/open-topic.ts";
import { idAt } from "../topics/record-position.ts";
import { Delivery, Progress } from "./inlet-partition.ts";
import { checkJournal } from "./journal.ts";

export interface IntakeParts {
  readonly name: string;
  readonly inlet: Inlet;
  readonly pipeline: Pipeline;
  readonly recovery: Recovery;
  readonly gate: Gate;
  readonly push: Receiver<unknown>;
  /** Where it is exactly-once. The engine then has the group and the commits. */
  readonly engine: Engine | undefined;
  readonly hasState: boolean;
  readonly flushOutputs: () => Promise<void>;
  readonly fail: (thrown: unknown) => void;
}

/** One inlet at work: it feeds the records of its partitions into the inlet's stream. */
export class Intake implements GroupListener, FailingInlet {
  readonly stats = new PortStats();
  readonly commits: Pick<Commits, "soon" | "now" | "freeze">;
  readonly gate: Gate;
  readonly mayRetry: boolean;
  deadLetter: FailingInlet["deadLetter"];
  readonly #parts: IntakeParts;
  readonly #ownCommits: Commits;
  readonly #partitions = new Map<string, Progress>();
  readonly #finished = new Notifier();
  #source!: {
    readonly log: Log;
    readonly group: Buffer;
    readonly reader: Deserializer<unknown>;
    readonly partitions: number;
  };
  #subscribing: Promise<void> | undefined;
  #membership: Membership | undefined;
  /** Changes when partitions are taken away, which cuts the batch in hand short. */
  #generation = 0;
  #revoking = false;
  #stopped = false;
  readonly #left = new AbortController();

  constructor(parts: IntakeParts) {
    const { pipeline, inlet, flushOutputs, fail } = parts;
    this.#parts = parts;
    this.mayRetry = !inlet.atMostOnce;
    this.gate = parts.gate;
    this.#ownCommits = new Commits({
      time: pipeline.time,
      partitions: this.#partitions,
      atMostOnce: inlet.atMostOnce,
      flushOutputs,
      fail,
    });
    this.commits = parts.engine ?? this.#ownCommits;
  }

  get connected(): boolean {
    return (this.#parts.engine ?? this.#membership)?.connected ?? false;
  }

  /** Whether every record taken is done. */
  get idle(): boolean {
    for (const { idle } of this.#partitions.values()) if (!idle) return false;
    return true;
  }

  /** How many offsets of its partitions are not done. It asks the log, so it is right while the inlet is blocked too. */
  async lag(): Promise<number> {
    const owned = [...this.#partitions.values()];
    let lag = 0;
    for (const topic of new Set(owned.map(({ topic }) => topic))) {
      for (const { partition, end } of (await this.#source.log.partitions(topic)) ?? []) {
        lag += Math.max(0, end - (this.#partitions.get(partitionKey({ topic, partition }))?.done ?? end));
      }
    }
    return lag;
  }

  async join(binding: InletBinding, surroundings: TopicEnvironment): Promise<void> {
    const { inlet, pipeline } = this.#parts;
    const log = await openTopic(binding.topic, "consumer", surroundings);
    if (inlet.journal) await checkJournal(log, binding.topic.name, surroundings.warn);
    const partitions = this.#parts.hasState
      ? ((await log.describe(binding.topic.name, []))?.partitions ?? 0)
      : 0;
    if (this.#stopped) return;
    this.#source = {
      partitions,
      log,
      group: Buffer.from(binding.group),
      reader: deserializerFor(log, inlet.schema, binding.writers),
    };
    // Every replica, at every start, would write a broadcast inlet's dead letters again.
    if (!inlet.broadcast) this.deadLetter = deadLetterWriter(log, binding, () => pipeline.time.now());
    const { engine, name } = this.#parts;
    if (engine !== undefined) return engine.enlist({ name, intake: this, binding, log });
    const subscription = { log, binding, listener: this, time: pipeline.time, left: this.#left.signal };
    this.#subscribing = subscribe(subscription, inlet.broadcast, this.#ownCommits.membership.resolve).then(
      (membership) => {
        this.#membership = membership;
      },
      (thrown) => {
        if (!this.#left.signal.aborted) throw thrown;
      },
    );
    await this.#subscribing;
  }

  assigned(positions: readonly Position[], tasks?: ReadonlyMap<number, Task>): void {
    this.#revoking = false;
    this.#partitions.clear();
    for (const position of positions) {
      const task = tasks?.get(position.partition);
      const progress = new Progress(this.#parts.name, position, () => this.#onFinished(), task);
      this.#partitions.set(partitionKey(position), progress);
      task?.inputs.set(this.#parts.name, progress);
      if (!this.#stopped) this.#tellOwners(progress);
    }
  }

  async received(batch: RecordBatch): Promise<void> {
    const { pipeline, gate, inlet } = this.#parts;
    const progress = this.#partitions.get(partitionKey(batch)) as Progress;
    const generation = this.#generation;
    // Once stopped it never answers, or the log would send further batches to be passed over unread.
    if (this.#stopped) return never();
    if (this.#revoking) return;
    if (inlet.atMostOnce && !(await this.#ownCommits.ahead(progress, batch.next))) return;
    let timed = true;
    for (const record of batch.records) {
      // One record passes after each wait, even if the gate has shut again, so merged inlets take turns.
      if (gate.shut) await this.#wait();
      const decode =
        this.#source.reader.decoderFor(record) ??
        (await pipeline.tracked(() => this.#source.reader.load(record)));
      if (generation !== this.#generation) return;
      if (this.#stopped) return never();
      const settingAside = this.#deliver(record, decode, progress, timed);
      if (settingAside !== undefined) await settingAside;
      timed = false;
    }
    progress.next = batch.next;
    this.commits.soon();
  }

  async revoked(lost: boolean): Promise<void> {
    this.cutShort();
    if (!lost) await this.drain();
    this.#abandon();
    await this.releaseOwners();
    if (!lost) await this.commits.now().catch(this.#parts.fail);
    this.forget();
  }

  /** Has the steps close what they keep for its partitions. */
  async releaseOwners(): Promise<void> {
    await Promise.all(this.gate.owners.map((owner) => owner.taken()));
  }

  /** Takes no more records until the next assignment. */
  cutShort(): void {
    this.#generation++;
    this.#revoking = true;
    this.gate.wake();
  }

  forget(): void {
    this.#abandon();
    this.#partitions.clear();
    this.#finished.notify();
  }

  failed(error: Error): void {
    this.#parts.fail(error);
  }

  /** Takes no more records. */
  stop(): void {
    this.#stopped = true;
    this.#parts.engine?.stop();
  }

  /** Resolves when every record taken is done. */
  finish(): Promise<void> {
    return this.#hurryWhile(() => !this.idle);
  }

  /** As `finish`, or sooner if a step that it feeds holds a record through an outage, for nobody knows how long. */
  drain(): Promise<void> {
    const { recovery, gate, engine } = this.#parts;
    return engine?.drain() ?? this.#hurryWhile(() => !this.idle && !recovery.holdsUp(gate));
  }

  async leave(): Promise<void> {
    this.#left.abort();
    // A join that is under way leaves by itself, and ends when it has.
    if (!this.#parts.inlet.broadcast) await this.#subscribing;
    await (this.#parts.engine ?? this.#membership)?.leave();
  }

  #tellOwners(progress: Progress): void {
    const { topic, partition, next: start } = progress;
    const given = {
      topic,
      partition,
      start,
      idAt: (offset: number) => idAt(this.#source.log, progress, offset),
    };
    for (const owner of this.gate.owners) owner.given(progress, given);
  }

  #hurryWhile(busy: () => boolean): Promise<void> {
    const { pipeline, recovery } = this.#parts;
    const wait = async (): Promise<void> => {
      while (busy()) await Promise.race([this.#finished.wait(), recovery.stalls.wait()]);
    };
    return pipeline.hurryUntil(wait());
  }

  /** To go on with what is still in hand would repeat it, and perhaps after the next owner's newer records. */
  #abandon(): void {
    const { inlet, pipeline } = this.#parts;
    if (inlet.atMostOnce) return;
    for (const progress of this.#partitions.values()) progress.abandoned = true;
    // So that no batch mixes these records with those of the next assignment.
    pipeline.flush();
  }

  #wait(): Promise<void> {
    this.commits.soon();
    return this.#parts.gate.wait();
  }

  /** Returns a promise only for a record that cannot be decoded. */
  #deliver(
    record: StoredRecord,
    decode: Decode<unknown>,
    progress: Progress,
    timed: boolean,
  ): Promise<void> | undefined {
    const replayedFor = headerOf(record, replayHeader);
    if (replayedFor !== undefined && !this.#source.group.equals(replayedFor)) return undefined;
    if (record.value === null) {
      this.stats.tombstones++;
      return undefined;
    }
    const delivery = new Delivery(record, progress);
    this.stats.records++;
    if (timed) {
      const takenAt = performance.now();
      delivery.onFinished = () => this.stats.timeSince(takenAt);
    }
    let value: unknown;
    try {
      value = decode(record.value);
      const { inlet, hasState } = this.#parts;
      if (hasState) delivery.key = stateKeyOf(inlet, value, progress.partition, this.#source.partitions);
    } catch (cause) {
      progress.delivered(delivery);
      this.stats.errors++;
      const problem =
        value === undefined
          ? failure("record-undecodable", `It cannot be decoded. ${messageOf(cause)}`, { cause })
          : cause;
      return this.#parts.recovery.giveUp(problem, delivery, 1).then(() => delivery.release());
    }
    this.#parts.pipeline.forward(this.#parts.push, value, delivery);
    progress.delivered(delivery);
    return undefined;
  }

  #onFinished(): void {
    this.commits.soon();
    if (this.idle) this.#finished.notify();
  }
}
