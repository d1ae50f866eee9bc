// The requests whose encoding is left to kafkajs, under its field names.
import type { ApiCall } from "kafkajs/src/network/connection.js";
import kafkajs from "kafkajs/src/protocol/requests/index.js";
import { groupBy } from "../../../common/collections.ts";
import type { TopicPartition } from "../../log.ts";

interface Outcome {
  errorCode: number;
}
interface Explained extends Outcome {
  errorMessage: string | null;
}
type ByTopic<Fields> = { topic: string; partitions: ({ partition: number } & Fields)[] }[];

export interface ProducerIdentity {
  transactionalId: string;
  producerId: string;
  producerEpoch: number;
}

interface Requests {
  ApiVersions(fields: object): { apiVersions: { apiKey: number; minVersion: number; maxVersion: number }[] };
  CreateTopics(fields: {
    timeout: number;
    topics: {
      topic: string;
      numPartitions: number;
      replicationFactor: number;
      configEntries: { name: string; value: string }[];
    }[];
  }): { topicErrors: (Explained & { topic: string })[] };
  DeleteTopics(fields: { timeout: number; topics: readonly string[] }): {
    topicErrors: (Outcome & { topic: string })[];
  };
  DescribeConfigs(fields: { resources: { type: number; name: string; configNames: string[] }[] }): {
    resources: (Explained & { configEntries: { configName: string; configValue: string }[] })[];
  };
  ListOffsets(fields: { isolationLevel: number; topics: ByTopic<{ timestamp: number }> }): {
    responses: ByTopic<Outcome & { offset: string }>;
  };
  InitProducerId(fields: {
    transactionalId: string | null;
    transactionTimeout?: number;
  }): Outcome & { producerId: string; producerEpoch: number };
  AddPartitionsToTxn(fields: ProducerIdentity & { topics: { topic: string; partitions: number[] }[] }): {
    errors: { partitionErrors: Outcome[] }[];
  };
  AddOffsetsToTxn(fields: ProducerIdentity & { groupId: string }): Outcome;
  TxnOffsetCommit(fields: ProducerIdentity & { groupId: string; topics: ByTopic<{ offset: number }> }): {
    topics: ByTopic<Outcome>;
  };
  EndTxn(fields: ProducerIdentity & { transactionResult: boolean }): Outcome;
  GroupCoordinator(fields: {
    groupId: string;
    coordinatorType: number;
  }): Explained & { coordinator: { host: string; port: number } };
  DescribeGroups(fields: { groupIds: string[] }): { groups: (Outcome & { members: unknown[] })[] };
  JoinGroup(fields: {
    groupId: string;
    memberId: string;
    sessionTimeout: number;
    rebalanceTimeout: number;
    protocolType: string;
    groupProtocols: { name: string; metadata: Buffer }[];
  }): Outcome & {
    generationId: number;
    leaderId: string;
    memberId: string;
    members: { memberId: string; memberMetadata: Buffer }[];
  };
  SyncGroup(fields: {
    groupId: string;
    memberId: string;
    generationId: number;
    groupAssignment: { memberId: string; memberAssignment: Buffer }[];
  }): Outcome & { memberAssignment: Buffer };
  Heartbeat(fields: { groupId: string; memberId: string; groupGenerationId: number }): Outcome;
  LeaveGroup(fields: { groupId: string; memberId: string }): Outcome;
  OffsetCommit(fields: {
    groupId: string;
    memberId: string;
    groupGenerationId: number;
    topics: ByTopic<{ offset: number }>;
  }): { responses: ByTopic<Outcome> };
  OffsetFetch(fields: { groupId: string; topics: ByTopic<object> }): Outcome & {
    responses: ByTopic<Outcome & { offset: string; metadata: string | null }>;
  };
}

/** One version of each, which every Kafka from 2.4 to 4.x speaks. */
const VERSIONS: Record<keyof Requests, number> = {
  ApiVersions: 0,
  CreateTopics: 3,
  DeleteTopics: 1,
  DescribeConfigs: 2,
  ListOffsets: 3,
  InitProducerId: 1,
  AddPartitionsToTxn: 1,
  AddOffsetsToTxn: 1,
  TxnOffsetCommit: 1,
  EndTxn: 1,
  GroupCoordinator: 2,
  DescribeGroups: 2,
  JoinGroup: 4,
  SyncGroup: 2,
  Heartbeat: 2,
  LeaveGroup: 2,
  OffsetCommit: 5,
  OffsetFetch: 4,
};

export function request<Name extends keyof Requests>(
  name: Name,
  fields: Parameters<Requests[Name]>[0],
): ApiCall<ReturnType<Requests[Name]>> {
  const exchange = kafkajs.requests[name]?.protocol({ version: VERSIONS[name] })(fields);
  return exchange as ApiCall<ReturnType<Requests[Name]>>;
}

/** Nests partitions under their topics, as every request wants them. */
export function byTopic<Item extends TopicPartition>(
  items: readonly Item[],
): { topic: string; partitions: Item[] }[] {
  return [...groupBy(items, ({ topic }) => topic)].map(([topic, partitions]) => ({ topic, partitions }));
}

export function flatten<Fields>(topics: ByTopic<Fields>): (TopicPartition & Fields)[] {
  return topics.flatMap(({ topic, partitions }) => partitions.map((fields) => ({ topic, ...fields })));
}

export function describePartition({ topic, partition }: TopicPartition): string {
  return `partition ${partition} of \`${topic}\``;
}
