import { failure } from "../../../problems/problem.ts";
import { listOf } from "../../../problems/suggest.ts";
import type { TaskInlet } from "./task-inlet.ts";

/** Refuses to run where the stored state does not belong to the inlets as they are now. */
export async function checkStoredState(
  group: string,
  inlets: readonly TaskInlet[],
  changelogs: readonly string[],
): Promise<void> {
  const [{ log }] = inlets as [TaskInlet];
  const topics = inlets.map(({ binding }) => binding.topic.name);
  const names = [...topics, ...changelogs];
  const extents = await Promise.all(names.map(async (name) => (await log.partitions(name)) ?? []));
  // A key's place follows from the number of partitions.
  if (new Set(extents.map(({ length }) => length)).size > 1) {
    const counts = names.map((name, index) => `${name} (${extents[index]?.length})`);
    throw failure(
      "state-partitions-differ",
      `These topics must have the same number of partitions: ${listOf(counts)}.`,
      {
        hint: "State cannot move to another number. Give the blueprint's topics their true `partitions`; if partitions were added, compute the state anew with `streamwright reprocess <streamlet>`.",
      },
    );
  }
  // In this order, since a new group commits its first positions before it stores any state.
  if (
    extents
      .slice(topics.length)
      .flat()
      .every(({ start, end }) => start === end)
  )
    return;
  const commits = await Promise.all(topics.map((topic) => log.committed(group, topic)));
  if (commits.flat().length > 0) return;
  throw failure(
    "state-without-offsets",
    `There is stored state, but Kafka has forgotten how far the group \`${group}\` had read, so records would be counted twice.`,
    {
      hint: "Say where it stopped: `streamwright offsets <streamlet> --reset <time>`. Or compute the state anew with `streamwright reprocess <streamlet>`.",
    },
  );
}
