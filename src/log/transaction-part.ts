import type { NewRecord, TransactionPart } from "./log.ts";

export function forEachRecord(
  parts: readonly TransactionPart[],
  take: (topic: string, record: NewRecord) => void,
): void {
  for (const part of parts) {
    if (!("records" in part)) take(part.topic, part);
    else for (const record of part.records) take(part.topic, record);
  }
}
