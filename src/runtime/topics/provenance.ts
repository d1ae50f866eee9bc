// The header's value is `1:<kind>:<from>:<to>:<origin>` or `1:none`, where 1 is the version of this format.
import { asBuffer } from "../../common/bytes.ts";
import type { Header, StoredRecord, TopicPartition } from "../../log/log.ts";
import type { Binding } from "../../streamlet/binding.ts";
import { headerOf } from "./headers.ts";

const provenanceHeader = "streamwright-provenance";

/**
 * Where a record began. Streamlets mix the partitions that they read, but event time is in order only within an
 * origin, so this travels with the record and with all that is made of it.
 */
export interface Provenance {
  /**
   * - `offsets`: a record of a source's partition, somewhere between two offsets.
   * - `event`: a result of a task's window, join or timer, which spans two event times.
   * - `clock`: such a result that the clock caused, and when it was due.
   * - `none`: a replayed dead letter, which is in no order.
   */
  readonly kind: "offsets" | "event" | "clock" | "none";
  readonly origin: string;
  readonly from: number;
  readonly to: number;
}

export const unordered: Provenance = { kind: "none", origin: "", from: 0, to: 0 };

export function partitionOrigin({ topic, partition }: TopicPartition): string {
  return `${topic}:${partition}`;
}

export function taskOrigin(
  { app, streamlet }: Pick<Binding, "app" | "streamlet">,
  task: number,
  kind: "event" | "clock",
): string {
  return `${app}.${streamlet}:${task}${kind === "clock" ? ":clock" : ""}`;
}

/** Adds the header to a record's others. Records in a row mostly get one array, which the log encodes once. */
export function provenanceWriter(own: readonly Header[]): (provenance?: Provenance) => readonly Header[] {
  let last: Provenance | undefined;
  let headers = own;
  return (provenance) => {
    if (provenance === undefined) return own;
    const { kind, from, to, origin } = provenance;
    if (origin === last?.origin && from === last.from && to === last.to) return headers;
    const value = Buffer.from(kind === "none" ? "1:none" : `1:${kind}:${from}:${to}:${origin}`);
    last = provenance;
    headers = [...own, { name: provenanceHeader, value }];
    return headers;
  };
}

/** Gives undefined for a record without the header, or with one that this version does not know. */
export function provenanceReader(): (record: StoredRecord) => Provenance | undefined {
  let lastHeaders: readonly Header[] | undefined;
  let last: Provenance | undefined;
  return (record) => {
    if (record.headers === lastHeaders) return last;
    const value = headerOf(record, provenanceHeader);
    lastHeaders = record.headers;
    last = value && parse(asBuffer(value).toString());
    return last;
  };
}

function parse(text: string): Provenance | undefined {
  if (text === "1:none") return unordered;
  const [, kind, from, to, origin] = /^1:(offsets|event|clock):(-?\d+):(-?\d+):(.+)$/s.exec(text) ?? [];
  if (origin === undefined) return undefined;
  return { kind: kind as Provenance["kind"], origin, from: Number(from), to: Number(to) };
}
