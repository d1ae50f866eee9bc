import type {
  AddressedRecord,
  Position,
  TopicPartition,
  TransactionalProducer,
  TransactionPart,
} from "../../log/log.ts";
import type { InletPartition } from "../inlets/inlet-partition.ts";
import type { InputRecord } from "../stages/inlet-node.ts";
import type { RecordContext } from "../stages/record-context.ts";
import type { Changelog } from "../state/changelog.ts";
import type { Entry } from "../state/entry.ts";
import type { StateStore } from "../state/state-store.ts";

/** Smaller entries fit any topic, so they are not measured against the changelog's limit. */
const surelyFits = 1000;

export type Output = AddressedRecord & TopicPartition;

/** One state's share of a task. */
export interface LoggedStore {
  readonly store: StateStore;
  readonly changelog: Changelog;
}

/** Held on a key by a call that awaits something. */
export interface KeyLock {
  readonly usedState: boolean;
  /** What waits for that call to end. */
  waiters: (() => void)[] | undefined;
}

/** Acts on a task when time has passed, though no record has come. */
export interface Punctuator {
  /** The clock's time at which `punctuate` may have something to do; infinite if there is none. */
  nextPunctuation(task: Task): number;
  punctuate(task: Task): void;
  /** The task is about to be given up. */
  finish?(task: Task): void;
}

/** Partition n of each inlet, with its state and its transactions. It lasts until the partitions move. */
export class Task {
  readonly partition: number;
  readonly producer: TransactionalProducer;
  readonly stores: readonly LoggedStore[];
  /** By inlet. */
  readonly inputs = new Map<string, InletPartition>();
  /** By inlet: a time of the clock before which all that was written to it has been handled. */
  readonly caughtUpAt = new Map<string, number>();
  readonly locks = new Map<string, KeyLock>();
  /** Called before each commit, to put into the stores what is kept outside them. */
  readonly beforeCommit: (() => void)[] = [];
  /** Of the outputs that wait for the next commit. */
  bytes = 0;
  /** Values on their way that time caused, and no record. */
  pending = 0;
  abandoned = false;
  readonly onChange: () => void;
  #outputs: Output[] = [];

  constructor(
    partition: number,
    producer: TransactionalProducer,
    stores: readonly LoggedStore[],
    onChange: () => void,
  ) {
    this.partition = partition;
    this.producer = producer;
    this.stores = stores;
    this.onChange = onChange;
  }

  /** Only then do its offsets, state and outputs agree. */
  get idle(): boolean {
    return this.pending === 0 && [...this.inputs.values()].every(({ idle }) => idle);
  }

  /** Throws if the record can never be written. */
  place(record: AddressedRecord): Output {
    const { topic, key, value, headers, timestamp } = record;
    return { topic, key, value, headers, timestamp, partition: this.producer.place(record) };
  }

  add(output: Output): void {
    this.#outputs.push(output);
    this.bytes += 100 + (output.value?.length ?? 0);
  }

  checkFits(changelog: Changelog, entry: Entry, value: string): void {
    if (value.length + entry.key.length > surelyFits)
      this.producer.place(changelog.recordOf(entry, value, this.partition, 0));
  }

  /** Takes all that has happened since the last time, as one transaction. Undefined if nothing has. */
  seal(now: number): { parts: TransactionPart[]; positions: Position[] } | undefined {
    for (const save of this.beforeCommit) save();
    const parts: TransactionPart[] = this.#outputs;
    this.#outputs = [];
    this.bytes = 0;
    for (const { store, changelog } of this.stores) {
      const changes = store.takeChanges();
      if (changes.length > 0) parts.push(changelog.partFor(changes, this.partition, now));
    }
    const moved = [...this.inputs.values()].filter(({ next, committed }) => next !== committed);
    for (const input of moved) input.committed = input.next;
    const positions = moved.map(({ topic, partition, next }) => ({ topic, partition, offset: next }));
    return parts.length + positions.length === 0 ? undefined : { parts, positions };
  }
}

/** The context of a window's result or a timer: there is no record behind it. It starts with one hold. */
export class TimerContext implements RecordContext {
  readonly inputs: readonly InputRecord[] = [];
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
