import { setMaxListeners } from "node:events";
import { groupBy } from "../../../common/collections.ts";
import type { Log, PartitionGate, Position } from "../../../log/log.ts";
import { partitionKey } from "../../../log/partition-key.ts";
import { Backpressure } from "../../stages/inlet-node.ts";
import { Task } from "../../tasks/task.ts";
import { refuseIfReprocessing } from "../../topics/reprocessing-topic.ts";
import type { StreamletParts } from "../delivery-mode.ts";
import { PunctuationScheduler } from "./punctuation-scheduler.ts";
import type { TaskInlet } from "./task-inlet.ts";
import { TimeFollower } from "./time-follower.ts";
import { TransactionCommitter } from "./transaction-committer.ts";

/** More records than this waiting in one partition are a backlog. */
const longestQueue = 2000;

interface AssignmentParts extends StreamletParts {
  readonly group: string;
  /** Throws if this is too much state. */
  readonly checkSize: (bytes: number) => void;
  readonly onFailure: (thrown: unknown) => void;
}

/** The tasks that a replica has between two rebalances. */
export class Assignment {
  readonly committer: TransactionCommitter;
  /** Whether it has restored its state and read its tables. */
  working = false;
  readonly #inlets: readonly TaskInlet[];
  readonly #parts: AssignmentParts;
  readonly #tasks: Task[] = [];
  readonly #scheduler: PunctuationScheduler;
  readonly #follower: TimeFollower;
  readonly #ended = new AbortController();
  #restored = false;
  #closed = false;

  constructor(inlets: readonly TaskInlet[], parts: AssignmentParts) {
    setMaxListeners(0, this.#ended.signal);
    this.#inlets = inlets;
    this.#parts = parts;
    this.#follower = new TimeFollower(this.#tasks, inlets, {
      ...parts,
      signal: this.#ended.signal,
      onNews: () => this.#scheduler.punctuate(),
      onPause: () => void this.#scheduler.poll(),
    });
    const backpressure = new Backpressure(inlets.map(({ reader }) => reader.node));
    const onSealed = (): void => {
      this.#checkSize();
      if (this.working) this.#scheduler.reset();
    };
    this.committer = new TransactionCommitter(this.#tasks, { ...parts, backpressure, onSealed });
    this.#scheduler = new PunctuationScheduler(this.#tasks, {
      ...parts,
      committer: this.committer,
      follower: this.#follower,
    });
  }

  get stopped(): boolean {
    return this.#ended.signal.aborted;
  }

  /** The order matters: fence the last owner, and only then learn what it committed. */
  async start(assigned: readonly Position[]): Promise<void> {
    const inlets = this.#inlets;
    const { signal } = this.#ended;
    const [{ log }] = inlets as [TaskInlet];
    // Again, as a member: either `reprocess` sees this replica in its group, or this replica sees its mark.
    await refuseIfReprocessing(this.#parts.binding, this.#parts.topics.connect);
    const partitions = new Set(assigned.map(({ partition }) => partition));
    await Promise.all([...partitions].map((partition) => this.#openTask(log, partition)));
    const positions = await Promise.all(inlets.map((inlet) => this.#positionsOf(inlet, assigned)));
    for (const state of this.#parts.states) {
      const stores = new Map(this.#tasks.map((task) => [task.partition, state.storeOf(task)]));
      await state.changelog.restore(log, stores, signal, () => this.#checkSize());
    }
    signal.throwIfAborted();
    this.#restored = true;

    for (const [index, inlet] of inlets.entries()) this.#assign(inlet, positions[index] as Position[]);
    for (const tables of [true, false]) {
      const now = inlets.filter(({ reader }) => reader.node.feedsTable === tables);
      for (const inlet of now) void this.#read(inlet, positions[inlets.indexOf(inlet)] as Position[]);
      if (tables) await Promise.all(now.map((inlet) => this.#follower.untilCaughtUp(inlet)));
      signal.throwIfAborted();
    }
    this.working = true;
    this.#scheduler.start();
    // Those downstream wait to hear what it holds back, though no record may come.
    if (this.#parts.pipeline.isFollowed) this.committer.soon();
  }

  follow(): Promise<void> | undefined {
    return this.working && !this.stopped && this.#follower.followsOthers ? this.#scheduler.poll() : undefined;
  }

  /** Takes no more records, and lets time cause nothing more. */
  stop(): void {
    this.#ended.abort();
    this.#scheduler.stop();
  }

  /** Finishes what is in flight, and commits it. */
  async finish(): Promise<void> {
    this.stop();
    // Nothing is in flight yet, and whatever came of a part of the state would be wrong.
    if (!this.#restored) return this.committer.close();
    for (const task of this.#tasks) for (const each of this.#parts.punctuators) each.finish?.(task);
    await this.committer.finish();
  }

  /** Drops whatever is not committed. */
  close(): void {
    this.stop();
    this.#closed = true;
    void this.committer.close();
    for (const task of this.#tasks) {
      task.abandoned = true;
      task.producer.close();
      for (const state of this.#parts.states) state.closeStore(task);
      for (const timekeeper of this.#parts.timekeepers) timekeeper.forget(task);
    }
  }

  #checkSize(): void {
    this.#parts.checkSize(this.#parts.states.reduce((sum, { size }) => sum + size.bytes, 0));
  }

  async #openTask(log: Log, partition: number): Promise<void> {
    const { group, states, binding, pipeline, routes } = this.#parts;
    const producer = await log.transactionalProducer(`${group}.${partition}`, this.#ended.signal);
    if (this.#closed) return producer.close();
    const stores = states.map((state) => state.openStore());
    const onChange = (): void => this.committer.soon();
    const reportOf =
      pipeline.isFollowed && states.length > 0
        ? (task: Task) => routes.reportOf(task, this.#scheduler.watchedAt)
        : undefined;
    this.#tasks.push(new Task(partition, { binding, producer, stores, onChange, reportOf }));
    const written = [...Object.values(binding.outlets), ...states.map(({ changelog }) => changelog)];
    for (const alike of groupBy(written, ({ topic }) => JSON.stringify(topic.producer)).values()) {
      const names = alike.map(({ topic }) => topic.name);
      await producer.include(names, alike[0].topic.producer);
    }
  }

  async #positionsOf({ log, binding }: TaskInlet, assigned: readonly Position[]): Promise<Position[]> {
    const committed = await log.committed(this.#parts.group, binding.topic.name);
    return assigned
      .filter(({ topic }) => topic === binding.topic.name)
      .map((position) => committed.find(({ partition }) => partition === position.partition) ?? position);
  }

  #assign(inlet: TaskInlet, positions: readonly Position[]): void {
    const { reader, keyOf, deadLetter } = inlet;
    const taskOf = (partition: number): Task => this.#taskOf(partition);
    reader.assign(positions, { onProgress: () => this.committer.soon(), taskOf, keyOf, deadLetter });
    for (const input of reader.partitions.values()) {
      const task = taskOf(input.partition);
      task.inputs.set(input.inlet.name, input);
      this.#follower.assign(inlet, task, input);
    }
  }

  #taskOf(partition: number): Task {
    return this.#tasks.find((task) => task.partition === partition) as Task;
  }

  async #read(inlet: TaskInlet, from: readonly Position[]): Promise<void> {
    const { log, binding, reader, alignment } = inlet;
    const { signal } = this.#ended;
    alignment.assign(log, from);
    signal.addEventListener("abort", alignment.revoke);
    const gate: PartitionGate = (at) =>
      alignment.gate(at, this.working ? this.#follower.gate(inlet, this.#taskOf(at.partition)) : undefined);
    try {
      const batches = await log.read(binding.topic.name, {
        from,
        resume: true,
        follow: true,
        consumer: binding.group,
        gate,
        signal,
      });
      for await (const batch of batches) {
        if (signal.aborted) return;
        await alignment.read(batch, () => reader.read(batch));
        if (this.working && reader.node.keepsEventTime)
          this.#scheduler.advance(this.#taskOf(batch.partition));
        this.committer.noteBacklog(partitionKey(batch), batch.end - batch.next > longestQueue);
      }
    } catch (thrown) {
      if (!signal.aborted) this.#parts.onFailure(thrown);
    }
  }
}
