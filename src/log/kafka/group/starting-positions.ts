import { nothingCommitted } from "../../failures.ts";
import type { Position, TopicPartition } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import { listOffsets } from "../offsets.ts";
import type { ConsumerSettings } from "../properties/roles.ts";
import type { Coordinator } from "./coordinator.ts";
import type { Generation } from "./generation.ts";

interface Start {
  readonly partitions: readonly TopicPartition[];
  readonly settings: ConsumerSettings;
  /** The partitions that there were when this member first joined. */
  readonly original: ReadonlySet<string>;
}

/** One attempt to learn where to read. Undefined if the generation has ended meanwhile. */
export async function startingPositions(
  coordinator: Coordinator,
  generation: Generation,
  { partitions, settings, original }: Start,
): Promise<Position[] | undefined> {
  if (generation.phase !== "stable") return undefined;
  const { cluster, groupId } = coordinator;
  const committed = await coordinator.committed(partitions);
  const known = new Set(committed.map(partitionKey));
  const fresh = partitions.filter((partition) => !known.has(partitionKey(partition)));
  if (fresh[0] !== undefined && settings.reset === "none") throw nothingCommitted(groupId, fresh[0]);

  // All of a partition that was added since is newer than `latest` was.
  const fromEnd = fresh.filter((each) => settings.reset === "latest" && original.has(partitionKey(each)));
  const starts = await listOffsets(
    cluster,
    fresh.filter((each) => !fromEnd.includes(each)),
    "start",
  );
  const ends = await listOffsets(cluster, fromEnd, settings.committedOnly ? "stable" : "end");
  // Committed at once, or the next owner would start at a later end and miss what came between.
  if (settings.reset === "latest" && !(await generation.commit([...starts, ...ends]))) return undefined;

  const positions = new Map(
    [...committed, ...starts, ...ends].map((position) => [partitionKey(position), position]),
  );
  return partitions.map((partition) => positions.get(partitionKey(partition)) as Position);
}
