import type { Entry, EntryKind } from "./entry.ts";

/** Steps that take an attempt's changes back, the latest last. */
export type Undo = (() => void)[];

/** Entries in the order in which they fall due. */
export interface Schedule {
  /** The earliest time; infinite if there is none. */
  readonly first: number;
  /** What is due by `limit`, the earliest first. Each is taken off the schedule as it is given. */
  take(limit: number): Iterable<Entry>;
}

/**
 * One state's entries for one partition. It notes its changes, for the changelog.
 * An entry that it gives may be a copy, so callers keep none for later, and change one only through it.
 */
export interface StateStore {
  /** How many entries it has, and an estimate of the heap that they take. */
  readonly size: number;
  readonly bytes: number;
  /** Timers, and values that expire. */
  readonly byProcessingTime: Schedule;
  /** Windows and a join's records, by their ends, and timers in event time. */
  readonly byEventTime: Schedule;
  find(kind: EntryKind, key: string, start?: number, end?: number, sequence?: number): Entry | undefined;
  /** Those of one key, or of all, in no order. */
  all(kind: EntryKind, key?: string): Iterable<Entry>;
  /** Adds an entry, or changes one that is there. */
  put(entry: Entry, value: string, dueAt: number, undo?: Undo): void;
  markMatched(entry: Entry, undo: Undo): void;
  remove(entry: Entry, undo?: Undo): void;
  /** Applies a record of the changelog, which is no change. A `value` of undefined is a tombstone. */
  restore(read: Entry, value: string | undefined): void;
  /** Each entry that the changelog must hear of, once however often it changed. One that is not `live` is gone. */
  takeChanges(): Entry[];
}
