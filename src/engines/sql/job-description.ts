import { own } from "../../common/collections.ts";
import { markOf, storedSchema } from "../../runtime/topics/schema-store.ts";
import { avroType, canonicalSchema, isAvro } from "../../schema/avro/schema.ts";
import type { Json, JsonObject, SchemaDefinition } from "../../schema/schema.ts";
import type { TopicBinding } from "../../streamlet/binding.ts";
import type { SqlStreamlet } from "./definition.ts";

/**
 * What resources/engines/common/Job.java reads. A pod has it in its Secret, so it is a stored format. An engine
 * adds keys of its own. A port that is not connected, which only a plan allows, gets a topic with no name.
 */
export function jobDescription({ shape, runtime, binding }: SqlStreamlet): JsonObject {
  const inlets = Object.entries(shape.inlets).map(([name, port]) => {
    const schema = port.schema.definition;
    const {
      topic,
      group = "",
      deadLetters = "",
      start,
      writers = [],
      relayed,
    } = own(binding.inlets, name) ?? {};
    const watermark = own(runtime.watermarks, name);
    return {
      name,
      schema: spelt(schema),
      writers: [...writers, schema]
        .filter(isAvro)
        .map((writer) => ({ mark: markOf(writer), schema: spelt(writer) })),
      topic: described(topic, "consumer"),
      group,
      ...(start !== undefined && { start }),
      onError: binding.onError?.action ?? "dead-letter",
      deadLetters,
      ...(watermark && { watermark: { ...watermark } }),
      ...(relayed && { relayed }),
    };
  });
  const outlets = Object.entries(shape.outlets).map(([name, { schema, key }]) => ({
    name,
    schema: spelt(schema.definition),
    mark: markOf(schema.definition),
    stored: storedSchema(schema.definition),
    ...(key?.kind === "field" && { key: key.field }),
    sql: own(runtime.sql, name) ?? "",
    topic: described(own(binding.outlets, name)?.topic, "producer"),
  }));
  const { app, streamlet, upstream } = binding;
  const followed = upstream && { upstream: upstream as unknown as JsonObject };
  return { formatVersion: 1, app, streamlet, inlets, outlets, ...followed };
}

/** Without what Streamwright ignores and Java might not, such as a logical type that is out of place. */
function spelt({ schema }: SchemaDefinition): Json {
  return canonicalSchema(avroType(schema));
}

function described(topic: TopicBinding | undefined, role: "producer" | "consumer"): JsonObject {
  if (topic === undefined) return { name: "", managed: false, partitions: 1 };
  const { name, pattern, managed, partitions, replicas, settings, connection } = topic;
  return {
    name,
    ...(pattern !== undefined && { pattern }),
    managed,
    partitions,
    ...(replicas !== undefined && { replicas }),
    settings,
    client: { ...connection, ...topic[role] },
  };
}
