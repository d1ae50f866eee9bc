import type { Binding } from "../../streamlet/binding.ts";
import type { PortShape, StreamletShape } from "../../streamlet/shape.ts";
import { openTopic, type TopicEnvironment } from "./open-topic.ts";
import { openRecordEncoder } from "./record-writer.ts";
import { refuseIfReprocessing } from "./reprocessing-topic.ts";

/** Does for a process that is not ours what our runtime does at its start: makes topics and publishes schemas. */
export async function prepareStreamlet(
  shape: Pick<StreamletShape, "outlets">,
  binding: Binding,
  environment: TopicEnvironment,
): Promise<void> {
  await refuseIfReprocessing(binding, environment.connect);
  for (const { topic } of Object.values(binding.inlets)) await openTopic(topic, "consumer", environment);
  for (const [name, { topic }] of Object.entries(binding.outlets)) {
    const { schema } = shape.outlets[name] as PortShape;
    await openRecordEncoder({ schema }, topic, { ...environment, now: Date.now });
  }
}
