import { partitionForKey } from "../../../log/placement.ts";
import { keyOf, type Port } from "../../../streamlet/ports.ts";
import { borrowedKeyBytes } from "../../topics/key-bytes.ts";

/**
 * The key that a record's state is under. It throws for one in the wrong partition, as one from before its
 * producer had this key may be: it would start a second state for its key.
 */
export function stateKeyOf(
  port: Port,
  value: unknown,
  partition: number,
  partitions: number,
): string | undefined {
  const key = keyOf(port, value);
  if (key === null) return undefined;
  const bytes = typeof key === "string" ? borrowedKeyBytes(key) : key;
  if (partitionForKey(bytes, partitions) !== partition)
    throw new Error("It is not in the partition that its key leads to.");
  return typeof key === "string" ? key : Buffer.from(key).toString("base64");
}
