import { failure } from "../../../problems/problem.ts";
import type { Position } from "../../log.ts";
import type { Cluster } from "../network/cluster.ts";
import { listOffsets } from "../offsets.ts";
import type { ConsumerSettings } from "../properties/role-settings.ts";
import { RetriableError } from "../protocol/errors.ts";
import { describePartition } from "../protocol/requests.ts";

/** Where to go on from an offset that a partition does not have. Only an explicit `reset` may skip records. */
export async function resetOffset(
  cluster: Cluster,
  lost: Position,
  reset: ConsumerSettings["reset"],
): Promise<number> {
  const [[start], [stable], [end]] = (await Promise.all(
    (["start", "stable", "end"] as const).map((spec) => listOffsets(cluster, [lost], spec)),
  )) as [[Position], [Position], [Position]];
  const where = describePartition(lost);
  if (lost.offset >= start.offset && lost.offset <= end.offset) {
    throw new RetriableError(`the leader of ${where} did not have offset ${lost.offset} yet`);
  }
  const loss =
    lost.offset < start.offset
      ? `Offsets ${lost.offset} to ${start.offset - 1} in ${where} were deleted before they were read.`
      : `Offset ${lost.offset} lies past the end of ${where}, which is ${end.offset}: the topic was cut back or made anew.`;
  if (reset === undefined || reset === "none") {
    throw failure("kafka-offset-out-of-range", loss, {
      hint: "To accept that and go on, set the consumer's `auto.offset.reset` to `earliest` or `latest`.",
      topic: lost.topic,
    });
  }
  const { offset } = reset === "earliest" ? start : stable;
  cluster.warn(`${loss} Reading goes on at offset ${offset}.`);
  return offset;
}
