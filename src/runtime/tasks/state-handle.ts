import { failure } from "../../problems/problem.ts";
import type { State } from "../../streamlet/state.ts";
import type { Stream } from "../../streamlet/stream.ts";
import type { Pipeline, Receiver } from "../stages/pipeline.ts";
import type { Changelog } from "../state/changelog.ts";
import { Entry, type EntryKind, isTimer } from "../state/entry.ts";
import { MemoryStore } from "../state/memory-store.ts";
import type { Schedule, StateStore, Undo } from "../state/state-store.ts";
import { currentAttempt } from "./attempt.ts";
import { ResultContext } from "./result-context.ts";
import type { LoggedStore, OutputTime, Punctuator, ResultSource, Task } from "./task.ts";

export type FiredTimer = { key: string; at: Date };

/** Where a handler's state is, for the record that it is handling. */
export interface KeyContext {
  readonly task: Task;
  readonly store: StateStore;
  readonly key: string;
  readonly undo: Undo;
}

type Timers = Stream<FiredTimer> & { readonly push: Receiver<FiredTimer> };

interface HandleParts {
  readonly pipeline: Pipeline;
  readonly openTimers: (state: StateHandle) => Timers;
}

/** One declared state, over the stores of all the partitions that this replica has. */
export class StateHandle implements State<unknown>, Punctuator, ResultSource {
  readonly name: string;
  readonly index: number;
  readonly ttl: number | undefined;
  changelog!: Changelog;
  readonly #parts: HandleParts;
  readonly #stores = new Set<StateStore>();
  #timers: Timers | undefined;
  #operator: string | undefined;
  /** Set if its timers follow event time. */
  #eventTime: ResultSource["outputTime"] | undefined;

  constructor(name: string, index: number, ttl: number | undefined, parts: HandleParts) {
    this.name = name;
    this.index = index;
    this.ttl = ttl;
    this.#parts = parts;
  }

  readonly get = (): unknown => {
    const { store, key } = this.keyContext();
    const entry = store.find("value", key);
    if (entry === undefined || (entry.dueAt !== 0 && entry.dueAt <= this.#now())) return undefined;
    return this.changelog.decode(entry.value);
  };

  readonly set = (value: unknown): void => {
    const current = this.keyContext();
    const expiry = this.ttl === undefined ? 0 : Math.ceil(this.#now() + this.ttl);
    const entry = current.store.find("value", current.key) ?? new Entry("value", current.key);
    this.put(current, entry, value, expiry);
  };

  readonly clear = (): void => this.#remove("value");

  readonly setTimer = (at: Date | number): void => {
    const { store, key, undo } = this.keyContext();
    const time = Math.ceil(Number(at));
    if (!Number.isSafeInteger(time))
      throw new RangeError(`\`setTimer\` needs a Date or epoch milliseconds, but got \`${at}\`.`);
    if (this.#timers === undefined)
      throw this.#misused(
        "has a timer set, but nothing reads its timers",
        `Add \`state.${this.name}.timers().forEach(…)\` to \`logic\`.`,
      );
    const [kind, other] = this.#eventTime
      ? (["eventTimer", "timer"] as const)
      : (["timer", "eventTimer"] as const);
    this.#remove(other);
    store.put(store.find(kind, key) ?? new Entry(kind, key), "", time, undo);
  };

  readonly clearTimer = (): void => {
    this.#remove("timer");
    this.#remove("eventTimer");
  };

  readonly timers = (): Stream<FiredTimer> => {
    this.#timers ??= this.#parts.openTimers(this);
    return this.#timers;
  };

  /** What this replica holds of it. */
  get size(): { entries: number; bytes: number } {
    const size = { entries: 0, bytes: 0 };
    for (const store of this.#stores) {
      size.entries += store.size;
      size.bytes += store.bytes;
    }
    return size;
  }

  /** An empty store for a new task. This is the one place that chooses a kind of store. */
  openStore(): LoggedStore {
    const store = new MemoryStore();
    this.#stores.add(store);
    return { store, changelog: this.changelog };
  }

  closeStore(task: Task): void {
    this.#stores.delete(this.storeOf(task));
  }

  storeOf(task: Task): StateStore {
    return (task.stores[this.index] as LoggedStore).store;
  }

  keyContext(): KeyContext {
    const attempt = currentAttempt();
    if (attempt === undefined)
      throw this.#misused(
        "was used outside the handling of a record",
        "Use it in a stream's function, and await all work that does.",
      );
    const { task, undo } = attempt;
    return { task, undo, key: attempt.stateKey(), store: this.storeOf(task) };
  }

  /** Refuses here what the schema or the changelog would, so that it is this record's failure and not the commit's. */
  put({ task, store, undo }: KeyContext, entry: Entry, value: unknown, dueAt = 0): string {
    const encoded = this.changelog.encode(value);
    task.checkFits(this.changelog, entry, encoded);
    store.put(entry, encoded, dueAt, undo);
    return encoded;
  }

  /** A window or a join keeps its own clock in the state, so two cannot share one. */
  claim(operator: string): this {
    if (this.#operator !== undefined)
      throw this.#misused(
        `serves both \`${this.#operator}\` and \`${operator}\``,
        "Declare one state for each.",
      );
    this.#operator = operator;
    return this;
  }

  /** From now on `setTimer` means event time, which `outputTime` knows. */
  followEventTime(outputTime: ResultSource["outputTime"]): void {
    this.#eventTime = outputTime;
  }

  outputTime(task: Task): OutputTime {
    return this.#eventTime?.(task) ?? { kind: "clock", hold: this.nextPunctuation(task) };
  }

  nextPunctuation(task: Task): number {
    return this.storeOf(task).byProcessingTime.first;
  }

  punctuate(task: Task): void {
    this.#takeDue(task, this.storeOf(task).byProcessingTime, this.#now());
  }

  fireEventTimers(task: Task, watermark: number): void {
    this.#takeDue(task, this.storeOf(task).byEventTime, watermark);
  }

  #takeDue(task: Task, schedule: Schedule, time: number): void {
    // Gathered first: a handler may set its timer again, for a time that is already due.
    for (const { kind, key } of [...schedule.take(time)]) this.#fallDue(task, kind, key, time);
  }

  #fallDue(task: Task, kind: EntryKind, key: string, time: number): void {
    const lock = task.locks.get(key);
    // A call that is under way may yet move or clear the timer, or fail and take it back.
    if (isTimer(kind) && lock !== undefined) {
      lock.waiters ??= [];
      lock.waiters.push(() => this.#fallDue(task, kind, key, kind === "timer" ? this.#now() : time));
      return;
    }
    const entry = this.storeOf(task).find(kind, key);
    if (entry === undefined || !isDue(entry, time)) return;
    this.storeOf(task).remove(entry);
    if (!isTimer(kind) || this.#timers === undefined) return;
    const provenance = task.provenanceOf(this.#eventTime ? "event" : "clock", entry.dueAt);
    const fired = { key, at: new Date(entry.dueAt) };
    this.#parts.pipeline.forward(this.#timers.push, fired, new ResultContext(task, key, this, provenance));
  }

  #now(): number {
    return this.#parts.pipeline.time.now();
  }

  #remove(kind: EntryKind): void {
    const { store, key, undo } = this.keyContext();
    const entry = store.find(kind, key);
    if (entry !== undefined) store.remove(entry, undo);
  }

  #misused(fault: string, hint: string): Error {
    return failure("state-misused", `\`state.${this.name}\` ${fault}.`, { hint });
  }
}

function isDue({ kind, dueAt }: Entry, time: number): boolean {
  return (isTimer(kind) || dueAt !== 0) && dueAt <= time;
}

export function handleOf(state: unknown, operator: string): StateHandle {
  if (state instanceof StateHandle) return state;
  throw new TypeError(`\`${operator}\` needs one of the streamlet's states, such as \`state.totals\`.`);
}
