import { isDeepStrictEqual } from "node:util";
import { logClosed } from "../failures.ts";
import { joinedOrLeft } from "../joined-or-left.ts";
import type { Log, Properties } from "../log.ts";
import { Coordinator } from "./group/coordinator.ts";
import { KafkaMember } from "./group/kafka-member.ts";
import { moveGroup } from "./group/move-group.ts";
import { Cluster } from "./network/cluster.ts";
import { positionsAtTime } from "./offsets.ts";
import { type ClientSettings, clientSettings } from "./properties/client-settings.ts";
import { readTopic } from "./read/read-topic.ts";
import {
  deleteTopics,
  describeTopic,
  ensureTopics,
  extentsOf,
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

/** Connects with Java-style client properties. If no broker answers, it fails within about five seconds. */
export async function connectKafka(connection: Properties, options: ClientOptions): Promise<Log> {
  const pool = new ClusterPool(connection, options);
  const { cluster, consumer } = await pool.with({});
  return {
    ensureTopics: (specs) => ensureTopics(cluster, specs),
    deleteTopics: (names) => deleteTopics(cluster, names),
    describe: (topic, settingNames) => describeTopic(cluster, topic, settingNames),
    topics: () => topicNames(cluster),
    partitions: (topic) => extentsOf(cluster, topic),
    async positionsAt(topic, time) {
      await requireTopics(cluster, [topic]);
      return cluster.shared.retry(() => positionsAtTime(cluster, partitionsOf(cluster, [topic]), time));
    },
    hasMembers(group) {
      const coordinator = new Coordinator(cluster, cluster.shared, group);
      return cluster.shared.retry(() => coordinator.hasMembers());
    },
    moveGroup: (group, positions) => moveGroup(cluster, group, positions),
    async committed(group, topic) {
      if (!(await topicExists(cluster, topic))) return [];
      const coordinator = new Coordinator(cluster, cluster.shared, group);
      return cluster.shared.retry(() => coordinator.committed(partitionsOf(cluster, [topic])));
    },
    async writer(topics, properties) {
      const own = await pool.with(properties);
      return openWriter(own.cluster, topics, own.producer);
    },
    transactionalProducer: (id, signal) =>
      openTransactionalProducer(cluster, id, async (own) => (await pool.with(own)).producer, signal),
    async join(group, listener) {
      const own = await pool.with(group.properties);
      await requireTopics(own.cluster, group.topics);
      const member = new KafkaMember(own.cluster, group, own.consumer, listener);
      await joinedOrLeft(member.joined.promise, () => member.leave(), group.signal);
      return member;
    },
    read: (topic, options) => readTopic(cluster, topic, options, consumer),
    close: async () => pool.close(),
  };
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

  async with(overrides: Properties = {}): Promise<ClientSettings & { cluster: Cluster }> {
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
