import type {
  AddressedRecord,
  Commit,
  TopicPartition,
  TransactionalProducer,
  TransactionPart,
} from "../../log/log.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { InletPartition } from "../inlets/inlet-partition.ts";
import type { InletNode } from "../stages/inlet-node.ts";
import type { Changelog } from "../state/changelog.ts";
import type { Entry } from "../state/entry.ts";
import type { StateStore } from "../state/state-store.ts";
import { type Provenance, taskOrigin } from "../topics/provenance.ts";
import type { InputProgress } from "../upstream/input-progress.ts";
import { type EventProgress, formatReport, type TaskReport } from "../upstream/reports.ts";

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

/** How far results have come: in event time, or, for those that the clock causes, when the next is due. */
export type OutputTime =
  | (EventProgress & { readonly kind: "event"; readonly drainedAt: number })
  | { readonly kind: "clock"; readonly hold: number };

/** A window, a join or a state's timers. */
export interface ResultSource {
  /** That of its state. */
  readonly name: string;
  outputTime(task: Task): OutputTime;
}

/** Whether an inlet has run ahead of a window or join, is what that waits for, or neither. */
export type Pace = "ahead" | "needed" | "free";

interface TaskParts {
  readonly binding: Pick<Binding, "app" | "streamlet">;
  readonly producer: TransactionalProducer;
  readonly stores: readonly LoggedStore[];
  readonly onChange: () => void;
  /** What to commit with each inlet's offset, where streamlets downstream follow its event time. */
  readonly reportOf: ((task: Task) => (inlet: InletNode) => TaskReport) | undefined;
}

/** Partition n of each inlet, with its state and its transactions. It lasts until the partitions move. */
export class Task {
  readonly partition: number;
  readonly producer: TransactionalProducer;
  readonly stores: readonly LoggedStore[];
  /** By inlet. */
  readonly inputs = new Map<string, InletPartition>();
  /** By inlet, for those that feed a window or join in event time. */
  readonly progress = new Map<string, InputProgress>();
  readonly locks = new Map<string, KeyLock>();
  /** Called before each commit, to put into the stores what is kept outside them. */
  readonly beforeCommit: (() => void)[] = [];
  /** Of the outputs that wait for the next commit. */
  bytes = 0;
  /** Results of windows, joins and timers that are on their way. */
  pending = 0;
  abandoned = false;
  readonly onChange: () => void;
  readonly #reportOf: TaskParts["reportOf"];
  readonly #origins: Readonly<Record<"event" | "clock", string>>;
  readonly #reported = new Map<InletPartition, string | undefined>();
  #outputs: Output[] = [];

  constructor(partition: number, { binding, producer, stores, onChange, reportOf }: TaskParts) {
    this.partition = partition;
    this.producer = producer;
    this.stores = stores;
    this.onChange = onChange;
    this.#reportOf = reportOf;
    this.#origins = {
      event: taskOrigin(binding, partition, "event"),
      clock: taskOrigin(binding, partition, "clock"),
    };
  }

  /** How many outputs wait for the next commit. */
  get records(): number {
    return this.#outputs.length;
  }

  get isFollowed(): boolean {
    return this.#reportOf !== undefined;
  }

  /** Only then do its offsets, state and outputs agree. */
  get idle(): boolean {
    return this.pending === 0 && [...this.inputs.values()].every(({ idle }) => idle);
  }

  /** That of one of its results. */
  provenanceOf(kind: "event" | "clock", from: number, to = from): Provenance {
    return { kind, origin: this.#origins[kind], from, to };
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
  seal(now: number): { parts: TransactionPart[]; positions: Commit[] } | undefined {
    for (const save of this.beforeCommit) save();
    const parts: TransactionPart[] = this.#outputs;
    this.#outputs = [];
    this.bytes = 0;
    for (const { store, changelog } of this.stores) {
      const changes = store.takeChanges();
      if (changes.length > 0) parts.push(changelog.partFor(changes, this.partition, now));
    }
    const positions = this.#takePositions();
    return parts.length + positions.length === 0 ? undefined : { parts, positions };
  }

  #takePositions(): Commit[] {
    const reportOf = this.#reportOf?.(this);
    return [...this.inputs.values()].flatMap((input) => {
      const { topic, partition, next, committed } = input;
      const metadata = reportOf && formatReport(reportOf(input.inlet));
      if (next === committed && metadata === this.#reported.get(input)) return [];
      input.committed = next;
      this.#reported.set(input, metadata);
      return { topic, partition, offset: next, ...(metadata && { metadata }) };
    });
  }
}
