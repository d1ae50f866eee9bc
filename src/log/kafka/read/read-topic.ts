import type { Position, ReadOptions, RecordBatch } from "../../log.ts";
import type { Cluster } from "../network/cluster.ts";
import { listOffsets } from "../offsets.ts";
import type { ConsumerSettings } from "../properties/role-settings.ts";
import { partitionsOf, requireTopics } from "../topics.ts";
import { Fetcher } from "./fetcher.ts";
import { resetOffset } from "./reset-offset.ts";

export async function readTopic(
  cluster: Cluster,
  topic: string,
  { from, resume, follow, gate, signal }: ReadOptions,
  settings: ConsumerSettings,
): Promise<AsyncIterable<RecordBatch>> {
  await requireTopics(cluster, [topic]);
  const partitions = partitionsOf(cluster, [topic]);
  const ends = await cluster.shared.retry(() => listOffsets(cluster, partitions, "stable"));
  const starts =
    from === "end" ? ends : await cluster.shared.retry(() => listOffsets(cluster, partitions, "start"));
  const given = (partition: number): Position | undefined =>
    typeof from === "object" ? from.find((each) => each.partition === partition) : undefined;
  const ranges = starts
    .filter(({ partition }) => !resume || given(partition))
    .map((start) => ({
      ...start,
      ...given(start.partition),
      until: follow ? Number.POSITIVE_INFINITY : (ends[start.partition]?.offset ?? 0),
    }));
  const committed = { ...settings, committedOnly: true };
  const fetcher = new Fetcher(
    cluster,
    committed,
    ranges,
    (lost) => resetOffset(cluster, lost, resume ? settings.reset : "earliest"),
    gate,
  );
  return fetcher.batches(signal);
}
