import type { Position, TopicPartition } from "../log.ts";
import { partitionKey } from "../partition-key.ts";
import type { Cluster } from "./network/cluster.ts";
import { PassingFault, requireSuccess } from "./protocol/faults.ts";
import { byTopic, describePartition, flatten, request } from "./protocol/requests.ts";

/** `stable` is the end of the committed records, which an open transaction holds back. */
export type Edge = "start" | "stable" | "end";

const EARLIEST = -2;
const LATEST = -1;

/** One attempt to learn where partitions start or end, in the order given. */
export async function listOffsets(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  edge: Edge,
): Promise<Position[]> {
  if (partitions.length === 0) return [];
  await cluster.refresh([...new Set(partitions.map(({ topic }) => topic))]);
  const timestamp = edge === "start" ? EARLIEST : LATEST;
  const leaders = new Set(partitions.flatMap((partition) => cluster.leader(partition) ?? []));
  const answers = await Promise.all(
    [...leaders].map(async (leader) => {
      const led = partitions.filter((partition) => cluster.leader(partition) === leader);
      const topics = byTopic(led.map(({ topic, partition }) => ({ topic, partition, timestamp })));
      const isolationLevel = edge === "stable" ? 1 : 0;
      return flatten(
        (await cluster.shared.send(leader, request("ListOffsets", { isolationLevel, topics }))).responses,
      );
    }),
  );
  const found = new Map(answers.flat().map((answer) => [partitionKey(answer), answer]));
  return partitions.map(({ topic, partition }) => {
    const name = describePartition({ topic, partition });
    const answer = found.get(partitionKey({ topic, partition }));
    if (answer === undefined) throw new PassingFault(`${name} has no leader`);
    requireSuccess(answer.errorCode, `give the offsets of ${name}`);
    return { topic, partition, offset: Number(answer.offset) };
  });
}
