import { asBuffer } from "../../common/bytes.ts";
import type { Header, StoredRecord } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import { headerOf } from "../topics/headers.ts";

/**
 * | Kind | `a`, `b` | `note` | Value |
 * |---|---|---|---|
 * | value | | when it expires, or 0 | the state's |
 * | timer | | when it fires | none |
 * | window | start, end | | the state's |
 * | join | time, and a number among equals | 1 once matched | the state's |
 * | clock | | | as JSON: event time so far, or under the key `report` when `complete` is due |
 */
export type EntryKind = "value" | "timer" | "window" | "join" | "clock";

const kinds: readonly EntryKind[] = ["value", "timer", "window", "join", "clock"];

/** Holds `note` as decimal digits, where it is not 0. */
const noteHeader = "streamwright-state";

/** One record of a changelog, as it is kept in memory. */
export class Entry {
  readonly kind: EntryKind;
  readonly key: string;
  readonly a: number;
  readonly b: number;
  /** The encoded bytes, packed. */
  value = "";
  note = 0;
  /** Its neighbours among the key's entries. */
  next: Entry | undefined = undefined;
  previous: Entry | undefined = undefined;
  /** Whether it is in the store, in the changelog, and among the changes yet to be written. */
  live = false;
  logged = false;
  changed = false;

  constructor(kind: EntryKind, key: string, a = 0, b = 0) {
    this.kind = kind;
    this.key = key;
    this.a = a;
    this.b = b;
  }

  get hasSchema(): boolean {
    return this.kind !== "timer" && this.kind !== "clock";
  }

  /** `1:<kind>:<a>:<b>:<key>`, where 1 is the version of this format. */
  get changelogKey(): string {
    return `1:${this.kind}:${this.a}:${this.b}:${this.key}`;
  }

  headers(schemaHeaders: readonly Header[], note: number): readonly Header[] {
    const own = this.hasSchema ? schemaHeaders : [];
    return note === 0 ? own : [...own, { name: noteHeader, value: Buffer.from(String(note)) }];
  }
}

/** The entry that a changelog's record stands for, without its value. */
export function entryOf(record: StoredRecord, topic: string): Entry {
  const text = record.key === null ? "" : asBuffer(record.key).toString();
  const [, name, a, b, key] = /^1:(\w+):(-?\d+):(-?\d+):(.*)$/s.exec(text) ?? [];
  const kind = kinds.find((each) => each === name);
  if (kind === undefined) {
    throw failure(
      "state-unreadable",
      `Offset ${record.offset} of \`${topic}\` is no state that this version can read.`,
      {
        hint: "If a newer Streamwright wrote it, use that. Nothing else may write to this topic.",
      },
    );
  }
  // A copy: a slice of a string would keep the whole of it alive.
  const entry = new Entry(kind, Buffer.from(key as string).toString(), Number(a), Number(b));
  const note = headerOf(record, noteHeader);
  if (note !== undefined) entry.note = Number(asBuffer(note).toString());
  return entry;
}
