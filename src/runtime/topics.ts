import type { Log, Properties } from "../log/log.ts";
import { failure } from "../problems/problem.ts";
import type { TopicBinding } from "../streamlet/binding.ts";

/** Gives the log that a connection's properties lead to. */
export type Connect = (connection: Properties) => Promise<Log>;

/** Connects to a topic's cluster as a producer or a consumer, and makes sure that the topic is there. */
export async function openTopic(
  connect: Connect,
  topic: TopicBinding,
  role: "producer" | "consumer",
): Promise<Log> {
  const log = await connect({ ...topic.connection, ...topic[role] });
  if (topic.managed) {
    await log.ensureTopics([topic]);
  } else if ((await log.partitions(topic.name)) === undefined) {
    throw failure(
      "kafka-topic-missing",
      `The topic \`${topic.name}\` does not exist, and it is not managed.`,
      {
        hint: "Have its owner create it, check its name, or set `managed = true`.",
      },
    );
  }
  return log;
}
