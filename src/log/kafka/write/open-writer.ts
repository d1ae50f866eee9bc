import { sizeLimit } from "../../record-size.ts";
import { loadCodec } from "../batch/compression.ts";
import type { Cluster } from "../network/cluster.ts";
import type { ProducerSettings } from "../properties/role-settings.ts";
import { requireSuccess } from "../protocol/errors.ts";
import { request } from "../protocol/requests.ts";
import { requireTopics, topicSettings } from "../topics.ts";
import { KafkaWriter } from "./kafka-writer.ts";
import type { Producer } from "./partition-queue.ts";
import { TopicQueues } from "./topic-queues.ts";

const BATCH_BYTES = 1024 * 1024;
/** Java's default, for a topic whose limit we may not see: any topic that Java writes to takes this much. */
const CAUTIOUS_BATCH_BYTES = 16 * 1024;

export async function openWriter(
  cluster: Cluster,
  names: readonly string[],
  settings: ProducerSettings,
  transactional?: Producer,
): Promise<KafkaWriter> {
  await requireTopics(cluster, names);
  const [producer, codec, topics] = await Promise.all([
    transactional ?? (settings.idempotent ? registerProducer(cluster) : undefined),
    loadCodec(settings.codec),
    Promise.all(names.map((name) => openTopic(cluster, name, settings))),
  ]);
  return new KafkaWriter(cluster, topics, { ...settings, producer, compression: codec });
}

async function openTopic(cluster: Cluster, name: string, settings: ProducerSettings): Promise<TopicQueues> {
  const known = await topicSettings(cluster, name, ["max.message.bytes"]);
  const batchBytes = settings.batchBytes ?? (known === undefined ? CAUTIOUS_BATCH_BYTES : BATCH_BYTES);
  const queues = new TopicQueues(name, sizeLimit(known ?? {}, settings.maxRequestBytes), batchBytes);
  queues.growTo(cluster.partitionCount(name));
  return queues;
}

function registerProducer(cluster: Cluster): Promise<Producer> {
  return cluster.shared.retry(async () => {
    const response = await cluster.sendToAny(request("InitProducerId", { transactionalId: null }));
    requireSuccess(response.errorCode, "register an idempotent producer");
    return { producerId: BigInt(response.producerId), epoch: response.producerEpoch };
  });
}
