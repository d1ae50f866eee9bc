import { sortKeys } from "../../common/sort-keys.ts";
import type { SchemaDefinition } from "../schema.ts";
import { formats } from "./table.ts";

/**
 * Sixteen hex digits that two definitions share only if they read and write alike. Records carry them, so
 * the way they are worked out may never change.
 */
export function fingerprintOf(definition: SchemaDefinition): string {
  const canonical = formats[definition.format].canonical(definition);
  // Not imported: it is slow to load, and most runs never come here.
  const { createHash } = process.getBuiltinModule("node:crypto");
  return createHash("sha256")
    .update(JSON.stringify([definition.format, canonical], sortKeys))
    .digest("hex")
    .slice(0, 16);
}
