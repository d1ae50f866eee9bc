import { topicMissing } from "../failures.ts";
import type { PartitionExtent, Properties, TopicPartition, TopicSpec, TopicState } from "../log.ts";
import type { Cluster } from "./network/cluster.ts";
import { listOffsets } from "./offsets.ts";
import { CODE, errorForCode, RetriableError, requireSuccess } from "./protocol/errors.ts";
import { metadataRequest } from "./protocol/metadata.ts";
import { request } from "./protocol/requests.ts";

const BROKERS_DEFAULT = -1;
const TOPIC_RESOURCE = 2;

/** Asks to create only those that are missing, so that a client without that right can use those that exist. */
export async function ensureTopics(cluster: Cluster, specs: readonly TopicSpec[]): Promise<void> {
  const wanted = new Map(specs.map((spec) => [spec.name, spec]));
  const names = [...wanted.keys()];
  const uncreated = new Map(wanted);
  await cluster.shared.retry(async () => {
    const { topics, controller } = await cluster.refresh(names);
    for (const { name } of topics) uncreated.delete(name);
    if (uncreated.size === 0) return;
    if (controller === undefined) throw new RetriableError("the cluster has no controller");
    const creation = request("CreateTopics", {
      timeout: cluster.settings.requestTimeoutMs,
      topics: [...uncreated.values()].map(({ name, partitions, replicas, settings = {} }) => ({
        topic: name,
        numPartitions: partitions,
        replicationFactor: replicas ?? BROKERS_DEFAULT,
        configEntries: Object.entries(settings).map(([name, value]) => ({ name, value })),
      })),
    });
    for (const { topic, errorCode, errorMessage } of (await cluster.shared.send(controller, creation))
      .topicErrors) {
      if (errorCode !== CODE.topicAlreadyExists)
        requireSuccess(errorCode, `create the topic \`${topic}\``, errorMessage);
    }
  });
  // A broker hears of a new topic, and then takes the lead of its partitions, a little after the controller.
  await cluster.shared.retry(async () => {
    const { topics } = await cluster.refresh(names);
    if (topics.length < names.length)
      throw new RetriableError("the brokers have not heard of a new topic yet");
    await listOffsets(cluster, partitionsOf(cluster, [...uncreated.keys()]), "end");
  });
}

/** Asks to delete only those that exist, as `ensureTopics` asks to create only those that do not. */
export async function deleteTopics(cluster: Cluster, names: readonly string[]): Promise<void> {
  await cluster.shared.retry(async () => {
    const { topics, controller } = await cluster.refresh(names);
    if (topics.length === 0) return;
    if (controller === undefined) throw new RetriableError("the cluster has no controller");
    const deletion = request("DeleteTopics", {
      timeout: cluster.settings.requestTimeoutMs,
      topics: topics.map(({ name }) => name),
    });
    for (const { topic, errorCode } of (await cluster.shared.send(controller, deletion)).topicErrors)
      if (errorCode !== CODE.unknownTopic) requireSuccess(errorCode, `delete the topic \`${topic}\``);
  });
  // A broker that had not heard yet would tell `ensureTopics` that there is nothing to create.
  await cluster.shared.retry(async () => {
    for (const broker of (await cluster.refresh([])).brokers) {
      const { topics } = await cluster.shared.send(broker, metadataRequest(names));
      if (topics.some(({ errorCode }) => errorCode !== CODE.unknownTopic))
        throw new RetriableError(`${broker} has not heard that a topic is deleted yet`);
    }
  });
}

export async function topicExists(cluster: Cluster, topic: string): Promise<boolean> {
  return (await cluster.shared.retry(() => cluster.refresh([topic]))).topics.length > 0;
}

export async function requireTopics(cluster: Cluster, topics: readonly string[]): Promise<void> {
  for (const topic of topics) if (!(await topicExists(cluster, topic))) throw topicMissing(topic);
}

/** As last heard. */
export function partitionsOf(cluster: Cluster, topics: readonly string[]): TopicPartition[] {
  return topics.flatMap((topic) =>
    Array.from({ length: cluster.partitionCount(topic) }, (_, partition) => ({ topic, partition })),
  );
}

/** Undefined if this client may not see them, which a client that only writes need not. */
export function topicSettings(
  cluster: Cluster,
  name: string,
  configNames: string[],
): Promise<Properties | undefined> {
  return cluster.shared.retry(async () => {
    const question = request("DescribeConfigs", { resources: [{ type: TOPIC_RESOURCE, name, configNames }] });
    const [response] = (await cluster.sendToAny(question)).resources;
    if (response?.errorCode === CODE.none) {
      return Object.fromEntries(response.configEntries.map((entry) => [entry.configName, entry.configValue]));
    }
    const error = response && errorForCode(response.errorCode, `describe the settings of \`${name}\``);
    if (error instanceof RetriableError) throw error;
    return undefined;
  });
}

export async function describeTopic(
  cluster: Cluster,
  name: string,
  settingNames: readonly string[],
): Promise<TopicState | undefined> {
  const [found] = (await cluster.shared.retry(() => cluster.refresh([name]))).topics;
  if (found === undefined) return undefined;
  const settings = settingNames.length === 0 ? {} : await topicSettings(cluster, name, [...settingNames]);
  return { partitions: found.leaders.length, replicas: found.replicas, settings };
}

export async function extentsOf(cluster: Cluster, topic: string): Promise<PartitionExtent[] | undefined> {
  if (!(await topicExists(cluster, topic))) return undefined;
  const partitions = partitionsOf(cluster, [topic]);
  const starts = await cluster.shared.retry(() => listOffsets(cluster, partitions, "start"));
  const ends = await cluster.shared.retry(() => listOffsets(cluster, partitions, "end"));
  return starts.map(({ partition, offset }) => ({
    partition,
    start: offset,
    end: ends[partition]?.offset ?? offset,
  }));
}

export async function topicNames(cluster: Cluster): Promise<string[]> {
  const { topics } = await cluster.shared.retry(() => cluster.sendToAny(metadataRequest("all")));
  return topics.map(({ name }) => name);
}
