// The tests' input, and what it should give, worked out in one batch with none of Streamwright's code.
import { createHash } from "node:crypto";
import type { Event } from "../app/src/compat/event.ts";

export const range = (length: number, from = 0) => Array.from({ length }, (_, index) => from + index);

/** Enough to reach every partition. One has the changelog's separator in it, and one is not ASCII. */
export const keys = ["a", "b", "c", "d", "e", "f", "g", "with:colon", "ключ"];

const scrambled = (n: number) => createHash("md5").update(String(n)).digest().readUInt32BE();

/** One a second. Each key's come at uneven intervals. */
export const eventsFrom = (from: number, count: number): Event[] =>
  range(count, from).map((n) => ({ key: keys[scrambled(n) % keys.length]!, n, time: n }));

/** They move every partition's time far ahead, also behind a repartition topic, and their own windows stay open. */
export const closers: Event[] = range(8).flatMap((step) =>
  keys.map((key, index) => ({ key, n: 900_000 + index * 8 + step, time: 1_000_000 + step })),
);

export const bucketOf = ({ n }: Event) => `bucket-${n % 4}`;

export interface Window {
  key: string;
  start: number;
  end: number;
  members: number[];
}

export function fixedWindows(events: Event[], size: number, step = size, keyOf = ({ key }: Event) => key) {
  const windows = new Map<string, Window>();
  for (const event of events) {
    for (let start = event.time - (event.time % step); start + size > event.time; start -= step) {
      const key = keyOf(event);
      const window = windows.get(`${key} ${start}`) ?? { key, start, end: start + size, members: [] };
      window.members.push(event.n);
      windows.set(`${key} ${start}`, window);
    }
  }
  return [...windows.values()];
}

/** The events must be in the order of their times. */
export function sessionWindows(events: Event[], gap: number) {
  const windows: Window[] = [];
  for (const { key, n, time } of events) {
    const open = windows.find((window) => window.key === key && time < window.end);
    if (open) Object.assign(open, { end: time + gap, members: [...open.members, n] });
    else windows.push({ key, start: time, end: time + gap, members: [n] });
  }
  return windows;
}

export const windowLine = (label: string, { key, start, end, members }: Window) =>
  `${label} ${key} ${start} ${end} ${members.join()}`;

export const numbered = (label: string, events: Event[]) => events.map(({ n }) => `${label} ${n}`);
