import type { Entry, EntryKind } from "./entry.ts";
import { Agenda } from "./timer-queue.ts";

/** Steps that take an attempt's changes back, the latest last. */
export type Undo = (() => void)[];

/** An entry, its key's place in the map, and its place in an agenda, on a 64-bit V8. */
const entryOverhead = 290;

/** A key with more entries than this gets an index of them. */
const longestSearch = 32;

const placeOf = ({ kind, a, b }: Pick<Entry, "kind" | "a" | "b">): string => `${kind}:${a}:${b}`;

/** One state's entries for one partition. */
export class Store {
  /** Expiries and timers, by the clock. */
  readonly byClock = new Agenda<Entry>();
  /** Windows by their ends, and a join's records by their times. */
  readonly byEventTime = new Agenda<Entry>();
  /** An estimate of the heap that it takes. */
  bytes = 0;
  size = 0;
  readonly #firsts = new Map<string, Entry>();
  readonly #indexes = new Map<string, Map<string, Entry>>();
  #changes: Entry[] = [];

  find(kind: EntryKind, key: string, a = 0, b = 0): Entry | undefined {
    let entry = this.#firsts.get(key);
    for (let steps = 0; entry !== undefined; entry = entry.next) {
      if (entry.a === a && entry.b === b && entry.kind === kind) return entry;
      if (++steps > longestSearch) return this.#indexOf(key).get(placeOf({ kind, a, b }));
    }
    return undefined;
  }

  *all(kind: EntryKind, key?: string): Generator<Entry> {
    for (const first of key === undefined ? this.#firsts.values() : [this.#firsts.get(key)]) {
      for (let entry = first; entry !== undefined; entry = entry.next) if (entry.kind === kind) yield entry;
    }
  }

  /** Adds an entry, or changes one that is there. */
  put(entry: Entry, value: string, note: number, undo?: Undo): void {
    const { live, value: oldValue, note: oldNote } = entry;
    undo?.push(() => (live ? this.put(entry, oldValue, oldNote) : this.remove(entry)));
    this.#set(entry, value, note);
    this.#markChanged(entry);
  }

  remove(entry: Entry, undo?: Undo): void {
    if (!entry.live) return;
    undo?.push(() => this.put(entry, entry.value, entry.note));
    this.#unlink(entry);
    this.#markChanged(entry);
  }

  /** Applies a record of the changelog. A `value` of undefined is a tombstone. */
  restore(read: Entry, value: string | undefined): void {
    const known = this.find(read.kind, read.key, read.a, read.b);
    if (value !== undefined) this.#set(known ?? read, value, read.note);
    else if (known !== undefined) this.#unlink(known);
    read.logged = true;
  }

  /** Each entry that the changelog must hear of, once however often it changed. One that is not `live` is gone. */
  takeChanges(): Entry[] {
    const changes = this.#changes.filter(({ live, logged }) => live || logged);
    for (const entry of this.#changes) {
      entry.changed = false;
      entry.logged = entry.live;
    }
    this.#changes = [];
    return changes;
  }

  #set(entry: Entry, value: string, note: number): void {
    const { live } = entry;
    if (!live) {
      entry.next = this.#firsts.get(entry.key);
      if (entry.next !== undefined) entry.next.previous = entry;
      this.#indexes.get(entry.key)?.set(placeOf(entry), entry);
      entry.live = true;
      this.#firsts.set(entry.key, entry);
      this.#count(entry, 1);
    }
    this.bytes += value.length - entry.value.length;
    entry.value = value;
    if (live && note === entry.note) return;
    if (live) this.#schedule(entry, "delete");
    entry.note = note;
    this.#schedule(entry, "add");
  }

  #unlink(entry: Entry): void {
    const { key, previous, next } = entry;
    if (next !== undefined) next.previous = previous;
    if (previous !== undefined) previous.next = next;
    else if (next !== undefined) this.#firsts.set(key, next);
    else this.#firsts.delete(key);
    const index = this.#indexes.get(key);
    if (index?.delete(placeOf(entry)) && index.size < longestSearch / 2) this.#indexes.delete(key);
    entry.previous = undefined;
    entry.live = false;
    this.#count(entry, -1);
    this.#schedule(entry, "delete");
  }

  #indexOf(key: string): Map<string, Entry> {
    let index = this.#indexes.get(key);
    if (index !== undefined) return index;
    index = new Map();
    for (let entry = this.#firsts.get(key); entry !== undefined; entry = entry.next)
      index.set(placeOf(entry), entry);
    this.#indexes.set(key, index);
    return index;
  }

  #count({ key, value }: Entry, sign: 1 | -1): void {
    this.size += sign;
    this.bytes += sign * (entryOverhead + key.length + value.length);
  }

  #schedule(entry: Entry, change: "add" | "delete"): void {
    const { kind, note } = entry;
    if (kind === "window") this.byEventTime[change](entry.b, entry);
    else if (kind === "join") this.byEventTime[change](entry.a, entry);
    else if (kind === "timer") this.byClock[change](note, entry);
    // By the second, so that a busy key does not add a time to the agenda with every record.
    else if (kind === "value" && note !== 0) this.byClock[change](Math.ceil(note / 1000) * 1000, entry);
  }

  #markChanged(entry: Entry): void {
    if (!entry.changed) this.#changes.push(entry);
    entry.changed = true;
  }
}
