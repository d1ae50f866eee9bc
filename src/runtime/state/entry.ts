/**
 * - `value`: what an author has set for a key.
 * - `timer`, `eventTimer`: a key's timer, by the clock or in event time. It has no value.
 * - `window`: the aggregate of one window of a key.
 * - `join`: a record that waits for its matches.
 * - `clock`: as JSON, event time so far; or, under the key `report`, when `complete` is due.
 */
export const entryKinds = ["value", "timer", "eventTimer", "window", "join", "clock"] as const;
export type EntryKind = (typeof entryKinds)[number];

export function isTimer(kind: EntryKind): boolean {
  return kind === "timer" || kind === "eventTimer";
}

/** One item of state. Its kind, key, times and sequence number identify it. */
export class Entry {
  readonly kind: EntryKind;
  readonly key: string;
  /** In event time: a window's bounds. For a join's record, both are its time. */
  readonly start: number;
  readonly end: number;
  /** Tells apart a join's records that have the same key and time. */
  readonly sequence: number;
  /** The encoded bytes, packed. */
  value = "";
  /** When a timer fires, or a value expires. It is 0 for a value that never does. */
  dueAt = 0;
  /** Whether a join's record has had a match. */
  matched = false;
  /** Whether it is in its store. */
  live = false;
  /** The store's own: whether it is in the changelog, and among the changes yet to be written. */
  logged = false;
  changed = false;
  /** The store's own: its neighbours among the key's entries. */
  next: Entry | undefined = undefined;
  previous: Entry | undefined = undefined;

  constructor(kind: EntryKind, key: string, start = 0, end = 0, sequence = 0) {
    this.kind = kind;
    this.key = key;
    this.start = start;
    this.end = end;
    this.sequence = sequence;
  }
}
