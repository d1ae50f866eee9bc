/** A place between two records. It is plain JSON, so it can be kept, and reading can go on from it. */
export interface JsonPosition {
  /** In bytes, from the start of the input. */
  readonly offset: number;
  readonly line: number;
  readonly encoding: "utf-8" | "utf-16le" | "utf-16be";
  /** The line of the `[`, if the place is inside an array of records. */
  readonly arrayLine?: number;
}

export interface JsonRecord {
  /** Not yet parsed: give it to a codec's `fromJson`. */
  readonly text: string;
  /** The line on which it starts. */
  readonly line: number;
  readonly end: JsonPosition;
}

export interface JsonRecordsOptions {
  /** The `end` of a record that was read earlier. The chunks must then start at its `offset`. */
  readonly from?: JsonPosition;
  /** In bytes; 64 MiB by default. */
  readonly maxRecordSize?: number;
  /** For a schema whose records are arrays themselves: an array is then one record, not a list of them. */
  readonly arraysAreRecords?: boolean;
}

/** Input that cannot be cut into records. With `cut-short`, more input might have mended it. */
export interface JsonRecordsError extends Error {
  readonly fault: "malformed" | "cut-short" | "too-long" | "undecodable";
  readonly line: number;
}
