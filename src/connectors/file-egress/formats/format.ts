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

/** Turns rows' values into one file's bytes, a part at a time. `weight` is that of the rows together. */
export interface FileEncoder<Value = unknown> {
  /** About how many bytes `encode` would make of these. */
  estimate(values: readonly Value[], weight: number): number;
  encode(values: readonly Value[], weight: number, last: boolean): Uint8Array;
  /** The memory that it needs, for what has been encoded, until the file ends. */
  footerWeight: number;
}
