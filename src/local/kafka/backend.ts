import { rm } from "node:fs/promises";
import type { App, AppTopic } from "../../blueprint/model/app.ts";
import { never } from "../../common/promises.ts";
import type { Properties } from "../../log/log.ts";
import { MemoryLog } from "../../log/memory/memory-log.ts";
import { failure, isProblemError } from "../../problems/problem.ts";
import { type Clusters, kafkaClusters } from "../../runtime/topics/clusters.ts";
import type { TopicBinding } from "../../streamlet/binding.ts";
import { startBroker, whyNoManagedKafka } from "./broker.ts";

/** What carries a local run's topics. */
export interface Backend extends Clusters {
  /** An application with its topics pointed at this backend. Throws if they belong elsewhere. */
  adopt(app: App): App;
  /** Null for the memory log. */
  readonly address: string | null;
  readonly memory?: MemoryLog;
  /** Resolves only if a managed broker dies. */
  readonly died: Promise<Error>;
}

export interface BackendOptions {
  /** Undefined leaves the choice to the configuration, and then to what this machine can run. */
  readonly mode: "managed" | "memory" | undefined;
  readonly dataDir: string;
  readonly fresh: boolean;
  readonly progress: (message: string) => void;
  readonly signal: AbortSignal;
}

const addressKey = "bootstrap.servers";

export function addressOf({ connection, producer, consumer }: TopicBinding): string | undefined {
  return connection[addressKey] ?? producer[addressKey] ?? consumer[addressKey];
}

/** Whether a run in this mode would start a broker of its own, given the means. */
export function wantsBroker(app: App, mode: BackendOptions["mode"]): boolean {
  return mode === undefined ? app.topics.some((topic) => addressOf(topic) === undefined) : mode === "managed";
}

export async function openBackend(app: App, options: BackendOptions): Promise<Backend> {
  const { mode, progress } = options;
  if (mode === "memory" || app.topics.length === 0) return memoryBackend(app, mode);
  if (!wantsBroker(app, mode)) {
    if (options.fresh) progress("--fresh clears only the data in target/. That of your own Kafka stays.");
    const main = app.topics.find(({ cluster }) => cluster === "default") ?? (app.topics[0] as AppTopic);
    return {
      ...kafkaClusters(app.id, progress),
      adopt: (later) => (wantsBroker(later, mode) ? needsAnotherBackend() : later),
      address: addressOf(main) ?? null,
      died: never(),
    };
  }

  let obstacle = await whyNoManagedKafka();
  // Memory cannot stand in where some topics are on a real cluster: those would silently go unread.
  const mayUseMemory = mode === undefined && app.topics.every((topic) => addressOf(topic) === undefined);
  try {
    if (obstacle === undefined) return await managedBackend(app.id, options);
  } catch (thrown) {
    if (!mayUseMemory || !isProblemError(thrown) || thrown.code !== "kafka-jars-unavailable") throw thrown;
    obstacle = "Maven could not fetch Kafka's jars (`--kafka managed` shows why)";
  }
  const cure = "install Java 17 or later and Maven, or name a broker with `--kafka host:port`";
  if (!mayUseMemory)
    throw failure("managed-kafka-impossible", `Kafka cannot be started: ${obstacle}.`, {
      hint: `To run on Kafka, ${cure}.`,
    });
  progress(`Running on the memory log, not Kafka: ${obstacle}. For Kafka, ${cure}.`);
  return memoryBackend(app, mode);
}

function needsAnotherBackend(): never {
  throw failure("restart-needed", "The topics now belong on another Kafka than this run has.", {
    hint: "Stop `run-local` and start it again.",
  });
}

function memoryBackend(first: App, mode: BackendOptions["mode"]): Backend {
  const memory = new MemoryLog();
  // Where memory was not asked for, it stands in only for a broker that could not be had.
  const belongsElsewhere = (topic: AppTopic): boolean =>
    mode !== "memory" && (first.topics.length === 0 || addressOf(topic) !== undefined);
  return {
    adopt: (app) =>
      app.topics.some(belongsElsewhere)
        ? needsAnotherBackend()
        : { ...app, topics: app.topics.map((topic) => adopted(topic, {})) },
    address: null,
    memory,
    died: never(),
    connect: async () => memory,
    close: () => memory.close(),
  };
}

async function managedBackend(
  appId: string,
  { mode, dataDir, fresh, progress, signal }: BackendOptions,
): Promise<Backend> {
  if (fresh) await rm(dataDir, { recursive: true, force: true });
  const broker = await startBroker({ dataDir, onProgress: progress, signal });
  const clusters = kafkaClusters(appId, progress);
  const pointed = (topic: AppTopic): AppTopic =>
    mode === "managed" || addressOf(topic) === undefined
      ? adopted(topic, { [addressKey]: broker.address })
      : topic;
  return {
    adopt: (app) => ({ ...app, topics: app.topics.map(pointed) }),
    address: broker.address,
    died: broker.exited,
    connect: clusters.connect,
    async close() {
      await clusters.close();
      await broker.stop();
    },
  };
}

/** A topic on a log of our own: nobody else would create it, there is one node, and it has no security. */
export function adopted(topic: AppTopic, connection: Properties): AppTopic {
  const without = (properties: Properties, pattern: RegExp): Properties =>
    Object.fromEntries(Object.entries(properties).filter(([key]) => !pattern.test(key)));
  const access = /^(bootstrap|security|sasl|ssl)\./;
  return {
    ...topic,
    managed: topic.pattern === undefined,
    replicas: 1,
    settings: without(topic.settings, /^min\.insync\.replicas$/),
    connection: { ...without(topic.connection, access), ...connection },
    producer: without(topic.producer, access),
    consumer: without(topic.consumer, access),
  };
}
