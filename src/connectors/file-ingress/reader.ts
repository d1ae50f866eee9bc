import type { Codec, DataType, Logger, Schema } from "../../streamlet/index.ts";
import { messageOf } from "../errors.ts";
import type { OpenFile } from "./open-file.ts";
import type { Settings } from "./params.ts";

export type FormatName = "json" | "jsonl" | "csv" | "text" | "avro" | "parquet";

export interface Position<State = unknown> {
  /** All bytes before this have been relied on: if they change, the file is another. */
  readonly offset: number;
  /** What else its format needs to go on from here, as JSON. It is stored. Absent at the start. */
  readonly state?: State;
}

/** One record of a file, or what should have been one. */
export type Item = {
  /** Such as `row 7`. */
  readonly place: string;
  /** What to keep if it is set aside. */
  readonly input: Uint8Array | string;
} & ({ readonly record: unknown } | { readonly error: string });

/** An item, if there is one, and the position after it. */
export interface Step<State = unknown> extends Position<State> {
  readonly item?: Item;
}

export interface ReadContext {
  readonly file: OpenFile;
  /** Whether it has stayed the same for `settle-time`, so that its end is believed. */
  readonly settled: boolean;
  readonly schema: Schema;
  readonly type: DataType;
  readonly codec: Codec<unknown>;
  readonly settings: Settings;
  readonly logger: Logger;
}

export type Reader<State = never> = (reading: ReadContext, from: Position<State>) => AsyncIterable<Step>;

/** A file cannot be read past this place, until it or the configuration is changed. */
export class Unreadable extends Error {
  readonly place: string | undefined;

  constructor(place: string | undefined, message: string) {
    super(message);
    this.place = place;
  }
}

/** As `Unreadable`, but the writer may only be slow, so it is not reported until the file has settled. */
export class Incomplete extends Unreadable {}

/** Far more than Kafka takes. Without a limit, one stray quote would pull a whole file into memory. */
export const longestRecord = 16 * 1024 * 1024;

export function itemOf(place: string, input: Item["input"], read: () => unknown): Item {
  try {
    return { place, input, record: read() };
  } catch (thrown) {
    if (thrown instanceof Unreadable) throw thrown;
    return { place, input, error: sentence(thrown) };
  }
}

export function sentence(thrown: unknown): string {
  return messageOf(thrown).replace(/(?<![.?])$/, ".");
}
