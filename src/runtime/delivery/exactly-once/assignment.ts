import { setMaxListeners } from "node:events";
import { setTimeout } from "node:timers/promises";
import type { Log, Position, Properties } from "../../../log/log.ts";
import { partitionKey } from "../../../log/partition-key.ts";
import type { InletBinding } from "../../../streamlet/binding.ts";
import type { Intake } from "../../inlets/inlet-reader.ts";
import { Valve } from "../../stages/backpressure.ts";
import type { StateHandle, Timed } from "../../tasks/state-handle.ts";
import { Task } from "../../tasks/task.ts";
import { Freshness } from "./catch-up-tracker.ts";
import { Alarm } from "./punctuation-scheduler.ts";
import { Committer, type CommitterParts } from "./transaction-committer.ts";

/** More records than this waiting in one partition are a backlog. */
const longestQueue = 2000;

export interface EnlistedInlet {
  readonly name: string;
  readonly intake: Intake;
  readonly binding: InletBinding;
  readonly log: Log;
}

export interface AssignmentParts extends Omit<CommitterParts, "valve" | "onSealed"> {
  readonly inlets: readonly EnlistedInlet[];
  readonly states: readonly StateHandle[];
  /** All that is written in transactions. */
  readonly outputs: readonly { readonly name: string; readonly producer: Properties }[];
  readonly timed: readonly Timed[];
  /** Throws if this is too much state. */
  readonly checkSize: (bytes: number) => void;
}

/** The tasks that a replica has between two rebalances. */
export class Assignment {
  readonly tasks: Task[] = [];
  readonly committer: Committer;
  /** Whether it has restored its state and read its tables. */
  working = false;
  readonly #parts: AssignmentParts;
  readonly #alarm: Alarm;
  readonly #freshness: ReadonlyMap<EnlistedInlet, Freshness>;
  readonly #ended = new AbortController();
  #restored = false;
  #closed = false;

  constructor(parts: AssignmentParts) {
    const { inlets, pipeline, timed } = parts;
    setMaxListeners(0, this.#ended.signal);
    this.#parts = parts;
    this.#freshness = new Map(
      inlets.map((inlet) => [inlet, new Freshness(inlet.log, inlet.name, inlet.binding)]),
    );
    const valve = new Valve(inlets.map(({ intake }) => intake.gate));
    const onSealed = (): void => {
      parts.checkSize(this.stateBytes);
      if (this.working) this.#alarm.reset();
    };
    this.committer = new Committer(this.tasks, { ...parts, valve, onSealed });
    const confirm = (): Promise<void> =>
      this.#confirm(inlets.filter(({ intake }) => intake.gate.keepsEventTime));
    this.#alarm = new Alarm(this.tasks, {
      pipeline,
      timed,
      confirm,
      sealing: () => this.committer.sealing,
      onWoken: () => this.committer.soon(),
    });
  }

  get stateBytes(): number {
    return this.tasks.reduce((sum, { stores }) => stores.reduce((total, { bytes }) => total + bytes, sum), 0);
  }

  /** The order matters: fence the last owner, and only then learn what it committed. */
  async start(assigned: readonly Position[]): Promise<void> {
    const { inlets, states, checkSize } = this.#parts;
    const { signal } = this.#ended;
    const [{ log }] = inlets as [EnlistedInlet];
    await Promise.all(
      [...new Set(assigned.map(({ partition }) => partition))].map((partition) => this.#open(log, partition)),
    );
    const positions = await Promise.all(inlets.map((inlet) => this.#positionsOf(inlet, assigned)));
    for (const state of states) {
      const stores = new Map(this.tasks.map((task) => [task.partition, state.storeOf(task)]));
      await state.changelog.restore(log, stores, signal, () => checkSize(this.stateBytes));
    }
    signal.throwIfAborted();
    this.#restored = true;

    const byPartition = new Map(this.tasks.map((task) => [task.partition, task]));
    for (const [index, { intake }] of inlets.entries())
      intake.assigned(positions[index] as Position[], byPartition);
    for (const first of [true, false]) {
      const now = inlets.filter(({ intake }) => intake.gate.feedsTable === first);
      for (const inlet of now) void this.#read(inlet, positions[inlets.indexOf(inlet)] as Position[]);
      if (first) await this.#untilCaughtUp(now);
      signal.throwIfAborted();
    }
    this.working = true;
    this.#alarm.reset();
  }

  /** Takes no more records, and lets time cause nothing more. */
  pause(): void {
    this.#ended.abort();
    this.#alarm.stop();
  }

  /** Finishes what is in hand, and commits it. */
  async finish(): Promise<void> {
    this.pause();
    // Nothing is in hand yet, and whatever came of a part of the state would be wrong.
    if (!this.#restored) return this.committer.close();
    for (const task of this.tasks) for (const each of this.#parts.timed) each.finish?.(task);
    await this.committer.finish();
  }

  /** Drops whatever is not committed. */
  close(): void {
    this.pause();
    this.#closed = true;
    void this.committer.close();
    for (const task of this.tasks) {
      task.abandoned = true;
      task.transactor.close();
    }
  }

  get paused(): boolean {
    return this.#ended.signal.aborted;
  }

  async #open(log: Log, partition: number): Promise<void> {
    const { group, states, outputs } = this.#parts;
    const transactor = await log.transactor(`${group}.${partition}`, this.#ended.signal);
    if (this.#closed) return transactor.close();
    const changelogs = states.map(({ changelog }) => changelog);
    this.tasks.push(new Task(partition, transactor, changelogs, () => this.committer.soon()));
    const topics = [...outputs, ...changelogs.map(({ topic }) => topic)];
    const settingsOf = ({ producer }: (typeof topics)[number]): string => JSON.stringify(producer);
    for (const topic of topics) {
      const alike = topics.filter((other) => settingsOf(other) === settingsOf(topic));
      await transactor.include(
        alike.map(({ name }) => name),
        topic.producer,
      );
    }
  }

  async #positionsOf({ log, binding }: EnlistedInlet, assigned: readonly Position[]): Promise<Position[]> {
    const committed = await log.committed(this.#parts.group, binding.topic.name);
    return assigned
      .filter(({ topic }) => topic === binding.topic.name)
      .map((position) => committed.find(({ partition }) => partition === position.partition) ?? position);
  }

  async #read({ log, binding, intake }: EnlistedInlet, from: readonly Position[]): Promise<void> {
    const { signal } = this.#ended;
    try {
      for await (const batch of await log.read(binding.topic.name, {
        from,
        resume: true,
        follow: true,
        signal,
      })) {
        if (signal.aborted) return;
        await intake.received(batch);
        this.committer.noteBacklog(partitionKey(batch), batch.end - batch.next > longestQueue);
      }
    } catch (thrown) {
      if (!signal.aborted) this.#parts.onFailure(thrown);
    }
  }

  async #untilCaughtUp(inlets: readonly EnlistedInlet[]): Promise<void> {
    for (;;) {
      await this.#confirm(inlets);
      if (this.tasks.every(({ handledThrough }) => inlets.every(({ name }) => handledThrough.has(name))))
        return;
      await setTimeout(50, undefined, { signal: this.#ended.signal });
    }
  }

  async #confirm(inlets: readonly EnlistedInlet[]): Promise<void> {
    const now = this.#parts.pipeline.time.now();
    await Promise.all(inlets.map((inlet) => this.#freshness.get(inlet)?.confirm(this.tasks, now)));
  }
}
