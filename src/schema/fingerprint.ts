import { avroType, canonicalSchema } from "./avro/schema.ts";
import type { SchemaDefinition } from "./schema.ts";
import { sortKeys } from "./sort-keys.ts";

/**
 * Sixteen hex digits that two definitions share only if they read and write alike. Records carry them, so
 * the way they are worked out may never change.
 */
export function fingerprintOf({ format, schema }: SchemaDefinition): string {
  const canonical = format === "avro" || format === "json" ? canonicalSchema(avroType(schema)) : schema;
  // Not imported: it is slow to load, and most runs never come here.
  const { createHash } = process.getBuiltinModule("node:crypto");
  return createHash("sha256")
    .update(JSON.stringify([format, canonical], sortKeys))
    .digest("hex")
    .slice(0, 16);
}
