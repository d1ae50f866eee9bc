import { assignPartitions } from "../../assignment.ts";
import type { GroupSpec, TopicPartition } from "../../log.ts";
import type { Cluster } from "../network/cluster.ts";
import type { ConsumerSettings } from "../properties/role-settings.ts";
import {
  decodeAssignment,
  decodeSubscription,
  encodeAssignment,
  encodeSubscription,
} from "../protocol/consumer-protocol.ts";
import { CODE } from "../protocol/errors.ts";
import { request } from "../protocol/requests.ts";
import type { Coordinator } from "./coordinator.ts";

/** Who asks to join. The coordinator gives out the id, and may forget it. */
export interface JoiningMember extends GroupSpec {
  memberId: string;
  readonly settings: ConsumerSettings;
  /** The partitions that there were when this member first joined. */
  readonly original: ReadonlySet<string>;
}

export interface JoinResult {
  readonly generationId: number;
  readonly memberId: string;
  readonly partitions: readonly TopicPartition[];
  /** If this member led the assignment, how many partitions of each topic it assigned. */
  readonly partitionCounts: ReadonlyMap<string, number>;
}

/** Only the leader's assignment counts, so under the name of Java's default ours can share a group with it. */
const ASSIGNOR = "range";

/** Takes part in one rebalance, or in several if they overtake each other. */
export async function joinGroup(coordinator: Coordinator, member: JoiningMember): Promise<JoinResult> {
  const { key: groupId, cluster } = coordinator;
  const { sessionTimeoutMs, rebalanceTimeoutMs } = member.settings;
  const timeoutMs = rebalanceTimeoutMs + cluster.settings.requestTimeoutMs;
  const mustStartOver = (code: number): boolean => {
    if (code === CODE.unknownMember) member.memberId = "";
    if (code === CODE.unknownMember || code === CODE.illegalGeneration || code === CODE.rebalanceInProgress)
      return true;
    coordinator.requireSuccess(code, "let a member join");
    return false;
  };
  for (;;) {
    const join = request("JoinGroup", {
      groupId,
      memberId: member.memberId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: rebalanceTimeoutMs,
      protocolType: "consumer",
      groupProtocols: [{ name: ASSIGNOR, metadata: encodeSubscription(member.topics) }],
    });
    const { errorCode, generationId, memberId, leaderId, members } = await coordinator.send(join, timeoutMs);
    if (errorCode === CODE.memberIdRequired || errorCode === CODE.none) member.memberId = memberId;
    if (errorCode === CODE.memberIdRequired || mustStartOver(errorCode)) continue;

    const { groupAssignment, partitionCounts } = await assign(cluster, memberId === leaderId ? members : []);
    const sync = request("SyncGroup", { groupId, memberId, generationId, groupAssignment });
    const synced = await coordinator.send(sync, timeoutMs);
    if (mustStartOver(synced.errorCode)) continue;
    return { generationId, memberId, partitions: decodeAssignment(synced.memberAssignment), partitionCounts };
  }
}

async function assign(
  cluster: Cluster,
  members: readonly { memberId: string; memberMetadata: Buffer }[],
): Promise<{
  groupAssignment: { memberId: string; memberAssignment: Buffer }[];
  partitionCounts: Map<string, number>;
}> {
  const readers = members
    .map(({ memberId, memberMetadata }) => ({ memberId, topics: decodeSubscription(memberMetadata) }))
    .sort((a, b) => (a.memberId < b.memberId ? -1 : 1));
  const topics = [...new Set(readers.flatMap((reader) => reader.topics))];
  if (topics.length > 0) await cluster.refresh(topics);
  const partitionCounts = new Map(topics.map((topic) => [topic, cluster.partitionCount(topic)]));
  const shares = [...assignPartitions(readers, (topic) => cluster.partitionCount(topic))];
  const groupAssignment = shares.map(([{ memberId }, share]) => ({
    memberId,
    memberAssignment: encodeAssignment(share),
  }));
  return { groupAssignment, partitionCounts };
}
