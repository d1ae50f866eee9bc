import type { Header, Log } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import { fingerprintOf } from "../../schema/formats/fingerprint.ts";
import { formats } from "../../schema/formats/table.ts";
import type { SchemaDefinition } from "../../schema/schema.ts";

/** One for the cluster, since applications may share topics. Keyed by fingerprint. */
export const schemaTopic = "streamwright-schemas";

/** Its value is `1:<fingerprint>`, where 1 is the version of this format. */
export const schemaHeader = "streamwright-schema";

interface StoredSchema {
  readonly formatVersion: 1;
  readonly definition: SchemaDefinition;
}

/** The headers of every record written with this schema. Formats that others own get none. */
export function headersFor(definition: SchemaDefinition): readonly Header[] {
  if (!formats[definition.format].isMarked) return [];
  return [{ name: schemaHeader, value: Buffer.from(markOf(definition)) }];
}

export function markOf(definition: SchemaDefinition): string {
  return `1:${fingerprintOf(definition)}`;
}

/** What the topic of schemas holds under a schema's mark. */
export function storedSchema(definition: SchemaDefinition): string {
  return JSON.stringify({ formatVersion: 1, definition } satisfies StoredSchema);
}

/** Stores a schema where any later reader of its records can find it. */
export async function publishSchema(
  log: Log,
  definition: SchemaDefinition,
  replicas?: number,
): Promise<void> {
  await log.ensureTopics([
    { name: schemaTopic, partitions: 1, replicas, settings: { "cleanup.policy": "compact" } },
  ]);
  const writer = await log.writer([schemaTopic]);
  await writer.append(schemaTopic, {
    key: Buffer.from(markOf(definition)),
    value: Buffer.from(storedSchema(definition)),
    headers: [],
    timestamp: Date.now(),
  });
}

export async function findSchema(log: Log, mark: string): Promise<SchemaDefinition> {
  if ((await log.partitions(schemaTopic)) !== undefined) {
    const wanted = Buffer.from(mark);
    for await (const { records } of await log.read(schemaTopic, { from: "start", follow: false })) {
      const value = records.findLast(({ key }) => key !== null && wanted.equals(key))?.value;
      if (value) return (JSON.parse(Buffer.from(value).toString()) as StoredSchema).definition;
    }
  }
  throw failure(
    "schema-not-found",
    `A record was written with schema \`${mark}\`, which is not in the topic \`${schemaTopic}\`.`,
    {
      hint: "Restart the streamlet that wrote it, with the right to write to that topic. If the records were copied from another cluster, copy that topic too.",
    },
  );
}
