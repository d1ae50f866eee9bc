import { nothingCommitted } from "../../failures.ts";
import type { Position } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import { listOffsets } from "../offsets.ts";
import type { Coordinator } from "./coordinator.ts";
import type { Generation } from "./generation.ts";
import type { JoiningMember } from "./join.ts";

/** One attempt to learn where to read. Undefined if the generation has ended meanwhile. */
export async function startingPositions(
  coordinator: Coordinator,
  generation: Generation,
  { settings, original, firstPositions }: JoiningMember,
): Promise<Position[] | undefined> {
  if (generation.phase !== "stable") return undefined;
  const { cluster, key: groupId } = coordinator;
  const { partitions } = generation.joinResult;
  const committed = await coordinator.committed(partitions);
  const known = new Set(committed.map(partitionKey));
  const fresh = partitions.filter((partition) => !known.has(partitionKey(partition)));
  const choose = firstPositions ?? (settings.reset === "latest" ? endsOf : undefined);
  if (fresh[0] !== undefined && choose === undefined && settings.reset === "none")
    throw nothingCommitted(groupId, fresh[0]);

  function endsOf(topic: string): Promise<Position[]> {
    return listOffsets(
      cluster,
      fresh.filter((each) => each.topic === topic),
      settings.committedOnly ? "stable" : "end",
    );
  }

  const starts = await listOffsets(cluster, fresh, "start");
  const positions = new Map([...committed, ...starts].map((position) => [partitionKey(position), position]));
  if (choose !== undefined) {
    // All of a partition that was added since is newer than the place that was asked for.
    const open = new Set(fresh.map(partitionKey).filter((key) => original.has(key)));
    for (const topic of new Set(fresh.map((each) => each.topic))) {
      for (const chosen of await choose(topic))
        if (open.has(partitionKey(chosen))) positions.set(partitionKey(chosen), chosen);
    }
    // Committed at once, or the next owner would start at a later end and miss what came between.
    if (!(await generation.commit(fresh.map((each) => positions.get(partitionKey(each)) as Position))))
      return undefined;
  }
  return partitions.map((partition) => positions.get(partitionKey(partition)) as Position);
}
