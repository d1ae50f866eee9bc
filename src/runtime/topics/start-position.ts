import type { Log, Position } from "../../log/log.ts";
import { failure } from "../../problems/problem.ts";
import type { StartPosition } from "../../streamlet/binding.ts";

/** Where each partition of a topic is at `start`. One that explicit offsets leave out is at its earliest record. */
export async function positionsAt(
  log: Log,
  topic: string,
  start: StartPosition,
): Promise<readonly Position[]> {
  if (typeof start === "object" && "time" in start) return log.positionsAt(topic, start.time);
  if (start === "latest") return log.positionsAt(topic, Number.POSITIVE_INFINITY);
  const extents = (await log.partitions(topic)) ?? [];
  const offsets = start === "earliest" ? {} : start.offsets;
  for (const [partition, offset] of Object.entries(offsets)) {
    const extent = extents[Number(partition)];
    if (extent !== undefined && offset >= extent.start && offset <= extent.end) continue;
    const has = extent
      ? `that partition runs from ${extent.start} to ${extent.end}`
      : `it has ${extents.length} partitions`;
    throw failure(
      "offset-out-of-range",
      `\`${topic}\` has no offset ${offset} in partition ${partition}: ${has}.`,
      {
        hint: "Name an offset that is there, or `earliest`, `latest` or a time.",
      },
    );
  }
  return extents.map(({ partition, start: earliest }) => ({
    topic,
    partition,
    offset: offsets[partition] ?? earliest,
  }));
}
