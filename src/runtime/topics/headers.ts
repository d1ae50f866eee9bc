import type { StoredRecord } from "../../log/log.ts";

/** On a record of a repartition topic: the partition that it came from, whose order it is still in. */
export const originHeader = "streamwright-origin";

export function headerOf({ headers }: StoredRecord, wanted: string): Uint8Array | undefined {
  for (const { name, value } of headers) if (name === wanted) return value ?? undefined;
  return undefined;
}
