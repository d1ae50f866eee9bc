import type { StoredRecord } from "../../log/log.ts";
import { partitionForKey } from "../../log/placement.ts";
import { keyOf, type Port } from "../../streamlet/ports.ts";

/**
 * The key that a record's state is under. It throws for one in the wrong partition, as one from before its
 * producer had this key may be: it would start a second state for its key.
 */
export function stateKeyOf(
  port: Port,
  value: unknown,
  record: StoredRecord,
  partition: number,
  partitions: number,
): string | undefined {
  const key = keyOf(port, value);
  if (key === null) return undefined;
  if (typeof key === "string" && spells(record.key, key)) return key;
  const bytes = Buffer.from(key as string);
  if (partitionForKey(bytes, partitions) !== partition)
    throw new Error("It is not in the partition that its key leads to.");
  return typeof key === "string" ? key : bytes.toString("base64");
}

/** True only for ASCII, which spares most records a copy and a hash. */
function spells(bytes: Uint8Array | null, text: string): boolean {
  if (bytes?.length !== text.length) return false;
  for (let at = 0; at < text.length; at++) if (bytes[at] !== text.charCodeAt(at)) return false;
  return true;
}
