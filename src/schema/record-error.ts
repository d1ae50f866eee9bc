/**
 * A record that does not fit its schema, or bytes or text that hold no such record.
 * @example const describe = ({ field, message }: RecordError) => `${field ?? "The record"}: ${message}`;
 */
export class RecordError extends Error {
  override readonly name = "RecordError";
  /** The path of the field at fault, such as `readings[2].power`. Undefined for the record as a whole. */
  readonly field: string | undefined;

  constructor(message: string, field?: string) {
    super(message);
    this.field = field;
  }
}

/**
 * Whether an error says that a record does not fit its schema.
 * @example if (isRecordError(error)) log.warn({ field: error.field }, error.message);
 */
export function isRecordError(thrown: unknown): thrown is RecordError {
  // Not `instanceof RecordError`: an application may have its own copy of this package beside the command's.
  return thrown instanceof Error && thrown.name === "RecordError";
}
