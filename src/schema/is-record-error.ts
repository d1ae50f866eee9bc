import type { RecordError } from "./record-error.ts";

/** Not `instanceof`: an application may have its own copy of this package beside the command's. */
export function isRecordError(thrown: unknown): thrown is RecordError {
  return thrown instanceof Error && thrown.name === "RecordError";
}
