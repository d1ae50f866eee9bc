import type { TopicPartition } from "./log.ts";

/**
 * Divides each topic's partitions among the members that read it. Among members with the same topics,
 * partition n of each goes to the same one, even if the topics differ in size.
 */
export function assignPartitions<Member extends { readonly topics: readonly string[] }>(
  members: readonly Member[],
  partitionCount: (topic: string) => number,
): Map<Member, TopicPartition[]> {
  const shares = new Map(members.map((member): [Member, TopicPartition[]] => [member, []]));
  for (const topic of new Set(members.flatMap((member) => member.topics))) {
    const readers = members.filter((member) => member.topics.includes(topic));
    for (let partition = 0; partition < partitionCount(topic); partition++) {
      shares.get(readers[partition % readers.length] as Member)?.push({ topic, partition });
    }
  }
  return shares;
}
