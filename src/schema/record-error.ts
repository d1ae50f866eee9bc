/** A record that does not fit its schema, or bytes or text that hold no such record. */
export class RecordError extends Error {
  override readonly name = "RecordError";
  /** The path of the field at fault, such as `readings[2].power`. Undefined for the record as a whole. */
  readonly field: string | undefined;

  constructor(message: string, field?: string) {
    super(message);
    this.field = field;
  }
}

/** Not `instanceof`: an application may have its own copy of this package beside the command's. */
export function isRecordError(thrown: unknown): thrown is RecordError {
  return thrown instanceof Error && thrown.name === "RecordError";
}
