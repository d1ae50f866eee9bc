import { failure, type ProblemError } from "../problems/problem.ts";
import type { TopicPartition } from "./log.ts";

export function topicMissing(topic: string): ProblemError {
  return failure("kafka-topic-missing", `The topic \`${topic}\` does not exist.`, {
    hint: "Check its name, or create it.",
    topic,
  });
}

export function recordTooLarge(topic: string, bytes: number, limit: number, setting: string): ProblemError {
  return failure(
    "record-too-large",
    `A record of ${bytes} bytes does not fit the topic \`${topic}\`: \`${setting}\` allows ${limit}, framing included.`,
    {
      hint: "Send less in one record, or raise the topic's `max.message.bytes` and the producer's `max.request.size`.",
      topic,
    },
  );
}

export function logClosed(): ProblemError {
  return failure("log-closed", "The connection to the log has been closed.");
}

export function nothingCommitted(group: string, { topic, partition }: TopicPartition): ProblemError {
  return failure(
    "kafka-offset-out-of-range",
    `The group \`${group}\` has no offset for partition ${partition} of \`${topic}\`, and \`auto.offset.reset\` forbids choosing one.`,
    { hint: "Set the consumer's `auto.offset.reset` to `earliest` or `latest`.", topic },
  );
}

export function groupActive(group: string): ProblemError {
  return failure(
    "group-active",
    `The group \`${group}\` has running members, so its offsets cannot be set.`,
    {
      hint: "Scale the streamlet to 0 first: `streamwright scale`, or `run-local --scale <streamlet>=0`.",
    },
  );
}

export function fenced(): ProblemError {
  return failure(
    "kafka-fenced",
    "Another process has taken over these transactions, or Kafka has timed them out.",
  );
}
