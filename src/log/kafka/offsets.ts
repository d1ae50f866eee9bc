import type { Position, TopicPartition } from "../log.ts";
import { partitionKey } from "../partition-key.ts";
import type { Cluster } from "./network/cluster.ts";
import { RetriableError, requireSuccess } from "./protocol/errors.ts";
import { byTopic, describePartition, flatten, request } from "./protocol/requests.ts";

/** `stable` is the end of the committed records, which an open transaction holds back. */
type OffsetSpec = "start" | "stable" | "end";

const EARLIEST = -2;
const LATEST = -1;

/** One attempt to learn where partitions start, end or reach a time, in the order given. */
export async function listOffsets(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  spec: OffsetSpec | number,
): Promise<Position[]> {
  if (partitions.length === 0) return [];
  await cluster.refresh([...new Set(partitions.map(({ topic }) => topic))]);
  const timestamp = typeof spec === "number" ? spec : spec === "start" ? EARLIEST : LATEST;
  const leaders = new Set(partitions.flatMap((partition) => cluster.leader(partition) ?? []));
  const responses = await Promise.all(
    [...leaders].map(async (leader) => {
      const led = partitions.filter((partition) => cluster.leader(partition) === leader);
      const topics = byTopic(led.map(({ topic, partition }) => ({ topic, partition, timestamp })));
      const isolationLevel = spec === "stable" ? 1 : 0;
      return flatten(
        (await cluster.shared.send(leader, request("ListOffsets", { isolationLevel, topics }))).responses,
      );
    }),
  );
  const found = new Map(responses.flat().map((response) => [partitionKey(response), response]));
  return partitions.map(({ topic, partition }) => {
    const name = describePartition({ topic, partition });
    const response = found.get(partitionKey({ topic, partition }));
    if (response === undefined) throw new RetriableError(`${name} has no leader`);
    requireSuccess(response.errorCode, `give the offsets of ${name}`);
    return { topic, partition, offset: Number(response.offset) };
  });
}

/** The first record at or after `time` in each partition, or its committed end if there is none. */
export async function positionsAtTime(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  time: number,
): Promise<Position[]> {
  // The ends first: a record that arrives between the two questions must not be skipped.
  const ends = await listOffsets(cluster, partitions, "stable");
  if (time === Number.POSITIVE_INFINITY) return ends;
  const found = await listOffsets(cluster, partitions, time);
  return found.map((position, index) => (position.offset < 0 ? (ends[index] as Position) : position));
}
