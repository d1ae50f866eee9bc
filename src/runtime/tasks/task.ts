import type { AddressedRecord, Position, TransactionPart, Transactor } from "../../log/log.ts";
import type { Progress } from "../inlets/inlet-partition.ts";
import type { Cause, Origin } from "../stages/record-context.ts";
import type { Changelog } from "../state/changelog.ts";
import type { Entry } from "../state/entry.ts";
import { Store } from "../state/memory-store.ts";
import type { Attempt, Output } from "./attempt.ts";

/** Smaller entries fit any topic, so they are not measured against the changelog's limit. */
const surelyFits = 1000;

/** Partition n of each inlet, with its state and its transactions. It lasts until the partitions move. */
export class Task {
  readonly partition: number;
  readonly transactor: Transactor;
  readonly stores: readonly Store[];
  /** By inlet. */
  readonly inputs = new Map<string, Progress>();
  /** By inlet: a time of the clock before which all that was written to it has been handled. */
  readonly handledThrough = new Map<string, number>();
  /** By key, the attempt that is awaiting something. */
  readonly owners = new Map<string, Attempt>();
  /** Called before each commit, to put into the stores what is kept outside them. */
  readonly savers: (() => void)[] = [];
  /** Of the outputs that wait for the next commit. */
  bytes = 0;
  /** Values on their way that time caused, and no record. */
  pending = 0;
  abandoned = false;
  readonly onChange: () => void;
  readonly #changelogs: readonly Changelog[];
  #outputs: Output[] = [];

  constructor(
    partition: number,
    transactor: Transactor,
    changelogs: readonly Changelog[],
    onChange: () => void,
  ) {
    this.partition = partition;
    this.transactor = transactor;
    this.stores = changelogs.map(() => new Store());
    this.#changelogs = changelogs;
    this.onChange = onChange;
  }

  /** Only then do its offsets, state and outputs agree. */
  get idle(): boolean {
    return this.pending === 0 && [...this.inputs.values()].every(({ idle }) => idle);
  }

  /** Throws if the record can never be written. */
  place(record: AddressedRecord): Output {
    const { topic, key, value, headers, timestamp } = record;
    return { topic, key, value, headers, timestamp, partition: this.transactor.place(record) };
  }

  add(output: Output): void {
    this.#outputs.push(output);
    this.bytes += 100 + (output.value?.length ?? 0);
  }

  checkFits(changelog: Changelog, entry: Entry, value: string): void {
    if (value.length + entry.key.length > surelyFits)
      this.transactor.place(changelog.recordOf(entry, value, entry.note, this.partition, 0));
  }

  /** Takes all that has happened since the last time, as one transaction. Undefined if nothing has. */
  seal(now: number): { parts: TransactionPart[]; positions: Position[] } | undefined {
    for (const save of this.savers) save();
    const parts: TransactionPart[] = this.#outputs;
    this.#outputs = [];
    this.bytes = 0;
    for (const [index, changelog] of this.#changelogs.entries()) {
      const changes = (this.stores[index] as Store).takeChanges();
      if (changes.length > 0) parts.push(changelog.partFor(changes, this.partition, now));
    }
    const moved = [...this.inputs.values()].filter(({ next, committed }) => next !== committed);
    for (const progress of moved) progress.committed = progress.next;
    const positions = moved.map(({ topic, partition, next }) => ({ topic, partition, offset: next }));
    return parts.length + positions.length === 0 ? undefined : { parts, positions };
  }
}

/** The cause of a window's result or a timer: there is no record behind it. It starts with one hold. */
export class TimeCause implements Cause {
  readonly origins: readonly Origin[] = [];
  readonly traceparent = undefined;
  readonly task: Task;
  readonly key: string;
  #holds = 1;

  constructor(task: Task, key: string) {
    this.task = task;
    this.key = key;
    task.pending++;
  }

  get abandoned(): boolean {
    return this.task.abandoned;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds === 0 && --this.task.pending === 0) this.task.onChange();
  }
}
