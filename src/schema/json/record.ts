/**
 * A place between two records. It is plain JSON, so it can be kept, and reading can go on from it.
 * @example const resume = (from: JsonPosition) => readJsonRecords(chunks, { from });
 */
export interface JsonPosition {
  /** In bytes, from the start of the input. */
  readonly offset: number;
  readonly line: number;
  readonly encoding: "utf-8" | "utf-16le" | "utf-16be";
  /** The line of the `[`, if the place is inside an array of records. */
  readonly arrayLine?: number;
}

/**
 * One record's text, and where it lies in the input.
 * @example const describe = (record: JsonRecord) => `Line ${record.line}: ${record.text}`;
 */
export interface JsonRecord {
  /** Not yet parsed: give it to a codec's `fromJson`. */
  readonly text: string;
  /** The line on which it starts. */
  readonly line: number;
  readonly end: JsonPosition;
}

/**
 * The options of `readJsonRecords`.
 * @example readJsonRecords(chunks, { maxRecordSize: 1024 * 1024 });
 */
export interface JsonRecordsOptions {
  /** The `end` of a record that was read earlier. The chunks must then start at its `offset`. */
  readonly from?: JsonPosition;
  /** In bytes. @default 64 MiB */
  readonly maxRecordSize?: number;
  /** For a schema whose records are arrays: an array is then one record, not a list of them. @default false */
  readonly arraysAreRecords?: boolean;
}

/**
 * Input that cannot be cut into records. With `cut-short`, more input might have mended it.
 * @example const mayGoOn = ({ fault }: JsonRecordsError) => fault === "cut-short";
 */
export interface JsonRecordsError extends Error {
  readonly fault: "malformed" | "cut-short" | "too-long" | "undecodable";
  readonly line: number;
}
