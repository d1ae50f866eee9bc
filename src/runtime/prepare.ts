import type { Binding } from "../streamlet/binding.ts";
import type { StreamletShape } from "../streamlet/shape.ts";
import { headersFor, publishSchema } from "./schema-store.ts";
import { openTopic, type TopicSurroundings } from "./topics.ts";

/** Does for a process that is not ours what our runtime does at its start: makes topics and publishes schemas. */
export async function prepareStreamlet(
  shape: Pick<StreamletShape, "outlets">,
  binding: Binding,
  surroundings: TopicSurroundings,
): Promise<void> {
  for (const { topic } of Object.values(binding.inlets)) await openTopic(topic, "consumer", surroundings);
  for (const [name, { topic }] of Object.entries(binding.outlets)) {
    const log = await openTopic(topic, "producer", surroundings);
    const definition = shape.outlets[name]?.schema.definition;
    if (definition && headersFor(definition).length > 0) await publishSchema(log, definition, topic.replicas);
  }
}
