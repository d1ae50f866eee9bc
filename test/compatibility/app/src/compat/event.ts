import { avro, inlet, json, outlet, text, type WindowResult } from "streamwright";

export interface Event {
  key: string;
  n: number;
  /** In seconds since the epoch. */
  time: number;
}

export const EventRecord = avro<Event>({
  type: "record",
  name: "Event",
  fields: [
    { name: "key", type: "string" },
    { name: "n", type: "int" },
    { name: "time", type: "double" },
  ],
});

export const Event = json(EventRecord);

export const byKey = inlet(Event, { key: "key" });

/** A key that is a function always gets a repartition topic. */
export const byBucket = inlet(Event, { key: ({ n }) => `bucket-${n % 4}` });

export const lines = outlet(text());

/** Nothing is ever idle or too far ahead, so records alone close windows, however long an upgrade takes. */
export const eventTime = {
  time: ({ time }: Event) => time * 1000,
  idle: "30 days",
  maxJump: "30 days",
} as const;

/** Keeps every record's number, so that a result shows just what was lost or repeated. */
export const listing = {
  initial: () => ({ numbers: [] as number[] }),
  add: ({ numbers }: { numbers: number[] }, { n }: Event) => ({ numbers: [...numbers, n] }),
};

export const windowLine =
  (label: string) =>
  ({ key, start, end, value }: WindowResult<{ numbers: number[] }>) =>
    [label, key, +start / 1000, +end / 1000, value.numbers.toSorted((a, b) => a - b).join()].join(" ");
