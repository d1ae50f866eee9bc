import { groupActive } from "../../failures.ts";
import type { Commit } from "../../log.ts";
import type { Cluster } from "../network/cluster.ts";
import { CODE } from "../protocol/errors.ts";
import { byTopic, flatten, request } from "../protocol/requests.ts";
import { Coordinator } from "./coordinator.ts";

/** Commits as nobody, which Kafka allows only while the group has no members. */
export function moveGroup(cluster: Cluster, groupId: string, positions: readonly Commit[]): Promise<void> {
  const coordinator = new Coordinator(cluster, cluster.shared, groupId);
  const commit = { groupId, memberId: "", groupGenerationId: -1, topics: byTopic(positions) };
  const refusals: readonly number[] = [CODE.unknownMember, CODE.illegalGeneration, CODE.rebalanceInProgress];
  return cluster.shared.retry(async () => {
    for (const { errorCode } of flatten(
      (await coordinator.send(request("OffsetCommit", commit))).responses,
    )) {
      if (refusals.includes(errorCode)) throw groupActive(groupId);
      coordinator.requireSuccess(errorCode, "set the offsets of");
    }
  });
}
