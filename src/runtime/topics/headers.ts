import type { StoredRecord } from "../../log/log.ts";

export function headerOf({ headers }: StoredRecord, wanted: string): Uint8Array | undefined {
  for (const { name, value } of headers) if (name === wanted) return value ?? undefined;
  return undefined;
}
