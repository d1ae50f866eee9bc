import { failure } from "../../problems/problem.ts";
import type { State } from "../../streamlet/state.ts";
import type { Stream } from "../../streamlet/stream.ts";
import type { TimeService } from "../clock.ts";
import type { Changelog } from "../state/changelog.ts";
import { Entry } from "../state/entry.ts";
import type { Store, Undo } from "../state/memory-store.ts";
import { currentAttempt } from "./attempt.ts";
import type { Task } from "./task.ts";

export type Fired = { key: string; at: Date };

/** Acts on a task when time has passed, though no record has come. */
export interface Timed {
  /** The clock's time at which `wake` may have something to do; infinite if there is none. */
  wakeAt(task: Task): number;
  wake(task: Task): void;
  /** The task is about to be given up. */
  finish?(task: Task): void;
}

/** Where a handler's state is, for the record that it is handling. */
export interface Slot {
  readonly task: Task;
  readonly store: Store;
  readonly key: string;
  readonly undo: Undo;
}

export interface Timers {
  readonly stream: Stream<Fired>;
  readonly push: (task: Task, fired: Fired) => void;
}

interface HandleParts {
  readonly time: TimeService;
  readonly openTimers: () => Timers;
}

/** One declared state, over the stores of all the partitions that this replica has. */
export class StateHandle implements State<unknown>, Timed {
  readonly name: string;
  readonly index: number;
  readonly ttl: number | undefined;
  changelog!: Changelog;
  readonly #parts: HandleParts;
  #timers: Timers | undefined;
  #operator: string | undefined;

  constructor(name: string, index: number, ttl: number | undefined, parts: HandleParts) {
    this.name = name;
    this.index = index;
    this.ttl = ttl;
    this.#parts = parts;
  }

  readonly get = (): unknown => {
    const { store, key } = this.slot();
    const entry = store.find("value", key);
    if (entry === undefined || (entry.note !== 0 && entry.note <= this.#parts.time.now())) return undefined;
    return this.changelog.decode(entry.value);
  };

  readonly set = (value: unknown): void => {
    const slot = this.slot();
    const expiry = this.ttl === undefined ? 0 : Math.ceil(this.#parts.time.now() + this.ttl);
    this.put(slot, slot.store.find("value", slot.key) ?? new Entry("value", slot.key), value, expiry);
  };

  readonly clear = (): void => this.#remove("value");

  readonly setTimer = (at: Date | number): void => {
    const { store, key, undo } = this.slot();
    const time = Math.ceil(Number(at));
    if (!Number.isSafeInteger(time))
      throw new RangeError(`\`setTimer\` needs a Date or epoch milliseconds, but got \`${at}\`.`);
    if (this.#timers === undefined)
      throw this.#misused(
        "has a timer set, but nothing reads its timers",
        `Add \`state.${this.name}.timers().forEach(…)\` to \`logic\`.`,
      );
    store.put(store.find("timer", key) ?? new Entry("timer", key), "", time, undo);
  };

  readonly clearTimer = (): void => this.#remove("timer");

  readonly timers = (): Stream<Fired> => {
    this.#timers ??= this.#parts.openTimers();
    return this.#timers.stream;
  };

  storeOf(task: Task): Store {
    return task.stores[this.index] as Store;
  }

  slot(): Slot {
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
  put({ task, store, undo }: Slot, entry: Entry, value: unknown, note = 0): string {
    const encoded = this.changelog.encode(value);
    task.checkFits(this.changelog, entry, encoded);
    store.put(entry, encoded, note, undo);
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

  wakeAt(task: Task): number {
    return this.storeOf(task).byClock.first;
  }

  wake(task: Task): void {
    // Gathered first: a handler may set its timer again, for a time that is already due.
    for (const entry of [...this.storeOf(task).byClock.take(this.#parts.time.now())])
      this.#fallDue(task, entry);
  }

  #fallDue(task: Task, entry: Entry): void {
    const { kind, key, note } = entry;
    const owner = task.owners.get(key);
    // A call that is under way may yet move or clear the timer, or fail and take it back.
    if (kind === "timer" && owner !== undefined) {
      owner.waiters ??= [];
      owner.waiters.push(() => this.#fallDue(task, entry));
    } else if (entry.live && note <= this.#parts.time.now()) {
      this.storeOf(task).remove(entry);
      if (kind === "timer") this.#timers?.push(task, { key, at: new Date(note) });
    }
  }

  #remove(kind: "value" | "timer"): void {
    const { store, key, undo } = this.slot();
    const entry = store.find(kind, key);
    if (entry !== undefined) store.remove(entry, undo);
  }

  #misused(fault: string, hint: string): Error {
    return failure("state-misused", `\`state.${this.name}\` ${fault}.`, { hint });
  }
}

export function handleOf(state: unknown, operator: string): StateHandle {
  if (state instanceof StateHandle) return state;
  throw new TypeError(`\`${operator}\` needs one of the streamlet's states, such as \`state.totals\`.`);
}
