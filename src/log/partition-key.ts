import type { TopicPartition } from "./log.ts";

/** For maps and sets of partitions. */
export function partitionKey({ topic, partition }: TopicPartition): string {
  return `${partition} ${topic}`;
}
