import type { JsonRecord, JsonRecordsError, JsonRecordsOptions } from "./record.ts";

/**
 * The records of JSON Lines, of objects one after another however they are laid out, or of an array, in UTF-8
 * or UTF-16. Only one is held at a time. All those before a fault come before its `JsonRecordsError`.
 * @example for await (const record of readJsonRecords(chunks)) log.info(record.text);
 */
export async function* readJsonRecords(
  chunks: AsyncIterable<Uint8Array>,
  options?: JsonRecordsOptions,
): AsyncIterable<JsonRecord> {
  yield* (await import("./split-records.ts")).splitJsonRecords(chunks, options);
}

/**
 * Whether `readJsonRecords` threw this because of its input.
 * @example if (isJsonRecordsError(error)) log.warn(`Line ${error.line}: ${error.message}`);
 */
export function isJsonRecordsError(thrown: unknown): thrown is JsonRecordsError {
  return (
    thrown instanceof Error && "fault" in thrown && "code" in thrown && thrown.code === "json-records-invalid"
  );
}
