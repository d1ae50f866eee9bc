// A changelog's key is `1:<kind>:<number>:<number>:<key>`, where 1 is the version of this format. The numbers
// are a window's start and end, or a join record's time and sequence number, or else 0.
import { asBuffer } from "../../common/bytes.ts";
import type { Header, StoredRecord } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import { headerOf } from "../topics/headers.ts";
import { Entry, entryKinds, isTimer } from "./entry.ts";

/** Holds `headerNumberOf` as decimal digits, where that is not 0. */
const stateHeader = "streamwright-state";

export function changelogKeyOf({ kind, start, end, sequence, key }: Entry): string {
  return `1:${kind}:${start}:${kind === "join" ? sequence : end}:${key}`;
}

export function headerNumberOf({ dueAt, matched }: Entry): number {
  return matched ? 1 : dueAt;
}

export function changelogHeadersOf(
  { kind }: Entry,
  number: number,
  schemaHeaders: readonly Header[],
): readonly Header[] {
  const headers = isTimer(kind) || kind === "clock" ? [] : schemaHeaders;
  return number === 0 ? headers : [...headers, { name: stateHeader, value: Buffer.from(String(number)) }];
}

/** The entry that a changelog's record stands for, without its value. */
export function entryOf(record: StoredRecord, topic: string): Entry {
  const text = record.key === null ? "" : asBuffer(record.key).toString();
  const [, name, first, second, keyInText] = /^1:(\w+):(-?\d+):(-?\d+):(.*)$/s.exec(text) ?? [];
  const kind = entryKinds.find((each) => each === name);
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
  const key = Buffer.from(keyInText as string).toString();
  const header = headerOf(record, stateHeader);
  const number = header === undefined ? 0 : Number(asBuffer(header).toString());
  const entry =
    kind === "join"
      ? new Entry(kind, key, Number(first), Number(first), Number(second))
      : new Entry(kind, key, Number(first), Number(second));
  if (kind === "join") entry.matched = number === 1;
  else entry.dueAt = number;
  return entry;
}
