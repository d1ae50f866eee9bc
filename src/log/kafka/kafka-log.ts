import { isDeepStrictEqual } from "node:util";
import { logClosed } from "../failures.ts";
import { joinedOrLeft } from "../joined-or-left.ts";
import type {
  GroupListener,
  GroupSpec,
  Log,
  Membership,
  PartitionExtent,
  Position,
  Properties,
  ReadOptions,
  RecordBatch,
  TopicSpec,
  TopicState,
  TransactionalProducer,
  Writer,
} from "../log.ts";
import { Coordinator } from "./group/coordinator.ts";
import { KafkaMember } from "./group/kafka-member.ts";
import { moveGroup } from "./group/move-group.ts";
import { Cluster } from "./network/cluster.ts";
import { listOffsets, type OffsetSpec, positionsAtTime } from "./offsets.ts";
import { type ClientSettings, clientSettings } from "./properties/client-settings.ts";
import { readTopic } from "./read/read-topic.ts";
import {
  describeTopic,
  ensureTopics,
  partitionsOf,
  requireTopics,
  topicExists,
  topicNames,
} from "./topics.ts";
import { openWriter } from "./write/open-writer.ts";
import { openTransactionalProducer } from "./write/transactional-producer.ts";

interface ClientOptions {
  readonly clientId: string;
  readonly warn: (message: string) => void;
}

interface ConfiguredCluster extends ClientSettings {
  readonly cluster: Cluster;
}

/** Connects with Java-style client properties. If no broker answers, it fails within about five seconds. */
export async function connectKafka(connection: Properties, options: ClientOptions): Promise<Log> {
  const pool = new ClusterPool(connection, options);
  return new KafkaLog(pool, await pool.with({}));
}

/** A producer's or consumer's properties override the cluster's, even how to connect: it may have its own login. */
class ClusterPool {
  readonly #common: Properties;
  readonly #options: ClientOptions;
  readonly #clusters = new Map<Cluster, Promise<void>>();
  readonly #warned = new Set<string>();
  #closed = false;

  constructor(common: Properties, options: ClientOptions) {
    this.#common = common;
    this.#options = options;
  }

  async with(overrides: Properties = {}): Promise<ConfiguredCluster> {
    const { clientId, warn } = this.#options;
    const settings = await clientSettings({ ...this.#common, ...overrides }, clientId);
    if (this.#closed) throw logClosed();
    for (const warning of settings.warnings) {
      if (!this.#warned.has(warning)) warn(warning);
      this.#warned.add(warning);
    }
    const alike = [...this.#clusters.keys()].find((each) =>
      isDeepStrictEqual(each.settings, settings.connection),
    );
    const cluster = alike ?? new Cluster(settings.connection, warn);
    if (alike === undefined) this.#clusters.set(cluster, cluster.connect());
    await this.#clusters.get(cluster)?.catch((error) => {
      cluster.close();
      this.#clusters.delete(cluster);
      throw error;
    });
    return { ...settings, cluster };
  }

  close(): void {
    this.#closed = true;
    for (const cluster of this.#clusters.keys()) cluster.close();
  }
}

class KafkaLog implements Log {
  readonly #pool: ClusterPool;
  readonly #main: ConfiguredCluster;

  constructor(pool: ClusterPool, main: ConfiguredCluster) {
    this.#pool = pool;
    this.#main = main;
  }

  ensureTopics(topics: readonly TopicSpec[]): Promise<void> {
    return ensureTopics(this.#main.cluster, topics);
  }

  describe(topic: string, settingNames: readonly string[]): Promise<TopicState | undefined> {
    return describeTopic(this.#main.cluster, topic, settingNames);
  }

  topics(): Promise<readonly string[]> {
    return topicNames(this.#main.cluster);
  }

  async positionsAt(topic: string, time: number): Promise<readonly Position[]> {
    const { cluster } = this.#main;
    await requireTopics(cluster, [topic]);
    return cluster.shared.retry(() => positionsAtTime(cluster, partitionsOf(cluster, [topic]), time));
  }

  moveGroup(group: string, positions: readonly Position[]): Promise<void> {
    return moveGroup(this.#main.cluster, group, positions);
  }

  async partitions(topic: string): Promise<readonly PartitionExtent[] | undefined> {
    const { cluster } = this.#main;
    if (!(await topicExists(cluster, topic))) return undefined;
    const partitions = partitionsOf(cluster, [topic]);
    const at = (spec: OffsetSpec): Promise<Position[]> =>
      cluster.shared.retry(() => listOffsets(cluster, partitions, spec));
    const starts = await at("start");
    const ends = await at("end");
    return starts.map(({ partition, offset }) => ({
      partition,
      start: offset,
      end: ends[partition]?.offset ?? offset,
    }));
  }

  async committed(group: string, topic: string): Promise<readonly Position[]> {
    const { cluster } = this.#main;
    if (!(await topicExists(cluster, topic))) return [];
    const coordinator = new Coordinator(cluster, cluster.shared, group);
    return cluster.shared.retry(() => coordinator.committed(partitionsOf(cluster, [topic])));
  }

  async writer(topics: readonly string[], properties?: Properties): Promise<Writer> {
    const { cluster, producer } = await this.#pool.with(properties);
    return openWriter(cluster, topics, producer);
  }

  transactionalProducer(id: string, signal?: AbortSignal): Promise<TransactionalProducer> {
    return openTransactionalProducer(
      this.#main.cluster,
      id,
      async (properties) => (await this.#pool.with(properties)).producer,
      signal,
    );
  }

  async join(group: GroupSpec, listener: GroupListener): Promise<Membership> {
    const { cluster, consumer } = await this.#pool.with(group.properties);
    await requireTopics(cluster, group.topics);
    const member = new KafkaMember(cluster, group, consumer, listener);
    await joinedOrLeft(member.joined, () => member.leave(), group.signal);
    return member;
  }

  read(topic: string, options: ReadOptions): Promise<AsyncIterable<RecordBatch>> {
    return readTopic(this.#main.cluster, topic, options, this.#main.consumer);
  }

  async close(): Promise<void> {
    this.#pool.close();
  }
}
