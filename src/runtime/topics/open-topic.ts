import type { Log, Properties } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import type { TopicBinding } from "../../streamlet/binding.ts";

/** Gives the log that a connection's properties lead to. */
export type Connect = (connection: Properties) => Promise<Log>;

export interface TopicEnvironment {
  readonly connect: Connect;
  readonly warn: (message: string) => void;
}

export function logOf(topic: TopicBinding, role: "producer" | "consumer", connect: Connect): Promise<Log> {
  return connect({ ...topic.connection, ...topic[role] });
}

/** Connects to a topic's cluster as a producer or a consumer, and makes sure that the topic is there. */
export async function openTopic(
  topic: TopicBinding,
  role: "producer" | "consumer",
  { connect, warn }: TopicEnvironment,
): Promise<Log> {
  const log = await logOf(topic, role, connect);
  if (topic.pattern !== undefined) return log;
  const found = await log.describe(topic.name, topic.managed ? Object.keys(topic.settings) : []);
  if (found === undefined && !topic.managed) {
    throw failure(
      "kafka-topic-missing",
      `The topic \`${topic.name}\` does not exist, and it is not managed.`,
      {
        hint: "Have its owner create it, check its name, or set `managed = true`.",
      },
    );
  }
  if (found === undefined) await log.ensureTopics([topic]);
  if (found === undefined || !topic.managed) return log;

  const plain = (value: unknown): string =>
    String(value)
      .split(",")
      .map((part) => part.trim().toLowerCase())
      .sort()
      .join();
  const differences = [
    ["partitions", found.partitions, topic.partitions],
    ["replicas", found.replicas, topic.replicas],
    ...Object.entries(topic.settings).map(([name, value]) => [name, found.settings?.[name], value]),
  ]
    .filter(
      ([, actual, wanted]) => actual !== undefined && wanted !== undefined && plain(actual) !== plain(wanted),
    )
    .map(([name, actual, wanted]) => `\`${name}\` is ${actual}, not ${wanted}`);
  if (differences.length > 0) {
    warn(
      `The topic \`${topic.name}\` differs from the blueprint: ${differences.join("; ")}. It is used as it is. Change either to match.`,
    );
  }
  return log;
}
