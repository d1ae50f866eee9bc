import type { Entry, EntryKind } from "./entry.ts";
import type { StateStore, Undo } from "./state-store.ts";
import { TimerQueue } from "./timer-queue.ts";

/** An entry, its key's place in the map, and its place in a queue, on a 64-bit V8. */
const entryOverhead = 290;

/** A key with more entries than this gets an index of them. */
const longestSearch = 32;

function placeOf({ kind, start, end, sequence }: Pick<Entry, "kind" | "start" | "end" | "sequence">): string {
  return `${kind}:${start}:${end}:${sequence}`;
}

/** Keeps all entries on the heap, in a linked list for each key. */
export class MemoryStore implements StateStore {
  readonly byProcessingTime = new TimerQueue<Entry>();
  readonly byEventTime = new TimerQueue<Entry>();
  bytes = 0;
  size = 0;
  readonly #firsts = new Map<string, Entry>();
  readonly #indexes = new Map<string, Map<string, Entry>>();
  #changes: Entry[] = [];

  find(kind: EntryKind, key: string, start = 0, end = 0, sequence = 0): Entry | undefined {
    let entry = this.#firsts.get(key);
    for (let steps = 0; entry !== undefined; entry = entry.next) {
      if (entry.start === start && entry.end === end && entry.sequence === sequence && entry.kind === kind)
        return entry;
      if (++steps > longestSearch) return this.#indexOf(key).get(placeOf({ kind, start, end, sequence }));
    }
    return undefined;
  }

  *all(kind: EntryKind, key?: string): Generator<Entry> {
    for (const first of key === undefined ? this.#firsts.values() : [this.#firsts.get(key)]) {
      for (let entry = first; entry !== undefined; entry = entry.next) if (entry.kind === kind) yield entry;
    }
  }

  put(entry: Entry, value: string, dueAt: number, undo?: Undo): void {
    const { live, value: oldValue, dueAt: oldDueAt } = entry;
    undo?.push(() => (live ? this.put(entry, oldValue, oldDueAt) : this.remove(entry)));
    this.#set(entry, value, dueAt);
    this.#markChanged(entry);
  }

  markMatched(entry: Entry, undo: Undo): void {
    undo.push(() => {
      entry.matched = false;
    });
    entry.matched = true;
    this.#markChanged(entry);
  }

  remove(entry: Entry, undo?: Undo): void {
    if (!entry.live) return;
    undo?.push(() => this.put(entry, entry.value, entry.dueAt));
    this.#unlink(entry);
    this.#markChanged(entry);
  }

  restore(read: Entry, value: string | undefined): void {
    const known = this.find(read.kind, read.key, read.start, read.end, read.sequence);
    if (known !== undefined) known.matched = read.matched;
    if (value !== undefined) this.#set(known ?? read, value, read.dueAt);
    else if (known !== undefined) this.#unlink(known);
    read.logged = true;
  }

  takeChanges(): Entry[] {
    const changes = this.#changes.filter(({ live, logged }) => live || logged);
    for (const entry of this.#changes) {
      entry.changed = false;
      entry.logged = entry.live;
    }
    this.#changes = [];
    return changes;
  }

  #set(entry: Entry, value: string, dueAt: number): void {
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
    if (live && dueAt === entry.dueAt) return;
    if (live) this.#schedule(entry, "delete");
    entry.dueAt = dueAt;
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
    const { kind, dueAt } = entry;
    if (kind === "window" || kind === "join") this.byEventTime[change](entry.end, entry);
    else if (kind === "eventTimer") this.byEventTime[change](dueAt, entry);
    else if (kind === "timer") this.byProcessingTime[change](dueAt, entry);
    // By the second, so that a busy key does not add a time to the queue with every record.
    else if (kind === "value" && dueAt !== 0)
      this.byProcessingTime[change](Math.ceil(dueAt / 1000) * 1000, entry);
  }

  #markChanged(entry: Entry): void {
    if (!entry.changed) this.#changes.push(entry);
    entry.changed = true;
  }
}
