/** A record that is ready for its file. */
export interface Row<Value = unknown> {
  readonly value: Value;
  /** About how much memory it takes. */
  readonly weight: number;
}

export interface Format<Value = unknown> {
  /** Throws for a record that the format cannot hold, so that adding a row never fails. */
  rowOf(record: unknown): Row<Value>;
  newFile(): FileEncoder<Value>;
}

/** Turns rows into one file's bytes, a part at a time. */
export interface FileEncoder<Value = unknown> {
  add(row: Row<Value>): void;
  /** Of the rows that have not been taken. */
  readonly weight: number;
  /** About how many bytes those will come to. */
  readonly pendingBytes: number;
  /** The memory that it needs, for what has been taken, until the file ends. */
  readonly footerWeight: number;
  take(last: boolean): Uint8Array;
}
