import type { ApiCall } from "kafkajs/src/network/connection.js";
import { fenced } from "../../failures.ts";
import type {
  AddressedRecord,
  Commit,
  Properties,
  TopicPartition,
  TransactionalProducer,
  TransactionPart,
} from "../../log.ts";
import { forEachRecord } from "../../transaction-part.ts";
import { Coordinator } from "../group/coordinator.ts";
import type { Cluster } from "../network/cluster.ts";
import type { ProducerSettings } from "../properties/role-settings.ts";
import { CODE, isFencing, RetriableError } from "../protocol/errors.ts";
import { byTopic, flatten, type ProducerIdentity, request } from "../protocol/requests.ts";
import type { KafkaWriter } from "./kafka-writer.ts";
import { openWriter } from "./open-writer.ts";

type SettingsFor = (properties: Properties | undefined) => Promise<ProducerSettings>;

/** A transaction is open only while it is being sent, so this matters only if its process dies just then. */
const TIMEOUT_MS = 30_000;

/** How soon to ask again while the last transaction's markers are being written, which takes a moment. */
const MARKERS_MS = 3;

/** Takes over a transactional id. Kafka answers once its last transaction is committed or aborted everywhere. */
export async function openTransactionalProducer(
  cluster: Cluster,
  transactionalId: string,
  settingsFor: SettingsFor,
  signal: AbortSignal | undefined,
): Promise<TransactionalProducer> {
  signal?.throwIfAborted();
  const network = cluster.openNetworkClient();
  const giveUp = (): void => network.close();
  signal?.addEventListener("abort", giveUp);
  const coordinator = new Coordinator(cluster, network, transactionalId, "transaction");
  try {
    const init = request("InitProducerId", { transactionalId, transactionTimeout: TIMEOUT_MS });
    const { producerId, producerEpoch } = await untilAccepted(coordinator, "register", init, ownCode);
    const identity = { transactionalId, producerId, producerEpoch };
    return new KafkaTransactionalProducer(coordinator, identity, settingsFor);
  } catch (error) {
    network.close();
    throw error;
  } finally {
    signal?.removeEventListener("abort", giveUp);
  }
}

class KafkaTransactionalProducer implements TransactionalProducer {
  readonly #coordinator: Coordinator;
  readonly #identity: ProducerIdentity;
  readonly #settingsFor: SettingsFor;
  /** By topic. Sequences count for each partition, so several writers can share one identity. */
  readonly #writers = new Map<string, KafkaWriter>();
  #including: Promise<void> = Promise.resolve();
  #group: Coordinator | undefined;

  constructor(coordinator: Coordinator, identity: ProducerIdentity, settingsFor: SettingsFor) {
    this.#coordinator = coordinator;
    this.#identity = identity;
    this.#settingsFor = settingsFor;
  }

  /** One after another: a second writer for a topic would reuse the first one's sequences. */
  include(topics: readonly string[], properties?: Properties): Promise<void> {
    this.#including = this.#including.then(() => this.#include(topics, properties));
    return this.#including;
  }

  async #include(topics: readonly string[], properties: Properties | undefined): Promise<void> {
    const fresh = [...new Set(topics)].filter((topic) => !this.#writers.has(topic));
    if (fresh.length === 0) return;
    const { transactionalId, producerId, producerEpoch: epoch } = this.#identity;
    const producer = { transactionalId, producerId: BigInt(producerId), epoch };
    const writer = await openWriter(
      this.#coordinator.cluster,
      fresh,
      await this.#settingsFor(properties),
      producer,
    );
    for (const topic of fresh) this.#writers.set(topic, writer);
    if (this.#coordinator.network.closed.aborted) writer.close();
  }

  place(record: AddressedRecord): number {
    return this.#writerOf(record.topic).place(record.topic, record).partition;
  }

  async commit(
    parts: readonly TransactionPart[],
    groupId: string,
    positions: readonly Commit[],
  ): Promise<void> {
    if (parts.length > 0) await this.#addPartitions(parts);
    forEachRecord(parts, (topic, record) => this.#writerOf(topic).append(topic, record));
    const flushes = [...new Set(this.#writers.values())].map((writer) => writer.flush());
    await Promise.all([...flushes, positions.length > 0 && this.#addOffsets(groupId, positions)]);
    if (parts.length + positions.length === 0) return;
    const end = request("EndTxn", { ...this.#identity, transactionResult: true });
    await untilAccepted(this.#coordinator, "commit", end, ownCode);
  }

  close(): void {
    this.#coordinator.network.close();
    for (const writer of this.#writers.values()) writer.close();
  }

  #writerOf(topic: string): KafkaWriter {
    const writer = this.#writers.get(topic);
    if (writer === undefined)
      throw new Error(`The topic \`${topic}\` was not included in these transactions.`);
    return writer;
  }

  async #addPartitions(records: readonly TopicPartition[]): Promise<void> {
    const touched = new Map<string, Set<number>>();
    for (const { topic, partition } of records) {
      if (touched.get(topic)?.add(partition) === undefined) touched.set(topic, new Set([partition]));
    }
    const topics = [...touched].map(([topic, partitions]) => ({ topic, partitions: [...partitions] }));
    const add = request("AddPartitionsToTxn", { ...this.#identity, topics });
    await untilAccepted(this.#coordinator, "add partitions to", add, ({ errors }) =>
      errors
        .flatMap(({ partitionErrors }) => partitionErrors.flatMap(ownCode))
        .filter((code) => code !== CODE.notAttempted),
    );
  }

  async #addOffsets(groupId: string, positions: readonly Commit[]): Promise<void> {
    const coordinator = this.#coordinator;
    const add = request("AddOffsetsToTxn", { ...this.#identity, groupId });
    await untilAccepted(coordinator, "add offsets to", add, ownCode);
    if (this.#group?.key !== groupId)
      this.#group = new Coordinator(coordinator.cluster, coordinator.network, groupId);
    const commit = request("TxnOffsetCommit", { ...this.#identity, groupId, topics: byTopic(positions) });
    await untilAccepted(this.#group, "commit the offsets of", commit, ({ topics }) =>
      flatten(topics).flatMap(ownCode),
    );
  }
}

function ownCode({ errorCode }: { readonly errorCode: number }): number[] {
  return [errorCode];
}

/** Every request of a transaction may be repeated, so retriable errors are retried for as long as they last. */
function untilAccepted<Response>(
  coordinator: Coordinator,
  action: string,
  call: ApiCall<Response>,
  codesOf: (response: Response) => readonly number[],
): Promise<Response> {
  return coordinator.network.retry(async () => {
    let response = await coordinator.send(call);
    for (let tries = 1; codesOf(response).includes(CODE.concurrentTransactions); tries++) {
      if (tries > 10)
        throw new RetriableError(`the last transaction of \`${coordinator.key}\` has not ended`);
      await coordinator.network.pause(MARKERS_MS * tries);
      response = await coordinator.send(call);
    }
    if (codesOf(response).some(isFencing)) throw fenced();
    for (const code of codesOf(response)) coordinator.requireSuccess(code, action);
    return response;
  }, Number.POSITIVE_INFINITY);
}
