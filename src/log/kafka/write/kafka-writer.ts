import { Notifier } from "../../../common/promises.ts";
import { failure } from "../../../problems/problem.ts";
import { fenced } from "../../failures.ts";
import type { NewRecord, Writer } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import type { Codec } from "../batch/compression.ts";
import type { Cluster } from "../network/cluster.ts";
import { LeaderRouter } from "../network/leader-router.ts";
import type { NetworkClient } from "../network/network-client.ts";
import type { ProducerSettings } from "../properties/role-settings.ts";
import { CODE, errorForCode, isFencing, RetriableError } from "../protocol/errors.ts";
import { produceRequest } from "../protocol/produce.ts";
import { describePartition } from "../protocol/requests.ts";
import { type PartitionQueue, PendingAck, type Producer } from "./partition-queue.ts";
import type { TopicQueues } from "./topic-queues.ts";

interface WriterSettings extends ProducerSettings {
  readonly producer: Producer;
  readonly compression: Codec | undefined;
}

const REQUEST_BYTES = 8 * 1024 * 1024;
/** This much in one turn is a backlog. Then fewer, larger requests spare the broker and us more than the wait costs. */
const BACKLOG_BYTES = 4096;
const LINGER_MS = 50;

/** Sends at once to a broker that is idle. While it answers, records gather, so batches grow with the load. */
export class KafkaWriter implements Writer {
  readonly #cluster: Cluster;
  readonly #settings: WriterSettings;
  readonly #topics: ReadonlyMap<string, TopicQueues>;
  readonly #network: NetworkClient;
  readonly #router: LeaderRouter<PartitionQueue>;
  /** The queues that hold something, the longest unserved first. */
  readonly #waiting = new Set<PartitionQueue>();
  /** Those not settled yet, the oldest first. */
  readonly #pendingAcks = new Set<PendingAck>();
  readonly #room = new Notifier();
  #current: PendingAck | undefined;
  #queuedBytes = 0;
  #appendedBytes = 0;
  #seenBytes = 0;
  #deadline: NodeJS.Timeout | undefined;
  #refusal: Promise<void> | undefined;

  constructor(cluster: Cluster, topics: readonly TopicQueues[], settings: WriterSettings) {
    this.#cluster = cluster;
    this.#settings = settings;
    this.#topics = new Map(topics.map((topic) => [topic.name, topic]));
    this.#network = cluster.openNetworkClient();
    this.#network.closed.addEventListener("abort", () => this.#fail(this.#network.closed.reason));
    this.#router = new LeaderRouter(cluster, this.#network, {
      waiting: () => {
        if (this.#lingering()) return [];
        this.#current = undefined;
        return this.#waiting;
      },
      send: (leader, queues) => this.#send(leader, queues),
      failed: (error) => this.#fail(error),
    });
    // It ends only by the closing of the network client, which is reported above.
    this.#watchPartitionCounts().catch(() => {});
  }

  /** Where a record would go. It throws if that record can never fit. */
  place(topic: string, record: NewRecord): PartitionQueue {
    return this.#queuesOf(topic).place(record);
  }

  close(): void {
    this.#network.close();
  }

  append(topic: string, record: NewRecord): Promise<void> {
    const queues = this.#queuesOf(topic);
    const queue = queues.place(record);
    if (this.#refusal !== undefined) return this.#refusal;
    const ack = this.#current ?? this.#newPendingAck();
    if (queue.empty) this.#waiting.add(queue);
    const added = queue.add(record, queues.encodedHeaders, ack);
    this.#queuedBytes += added;
    this.#appendedBytes += added;
    return ack.outcome.promise;
  }

  async flush(): Promise<void> {
    this.#current = undefined;
    await (this.#refusal ?? Promise.all([...this.#pendingAcks].map(({ outcome }) => outcome.promise)));
  }

  congestion(): Promise<void> | undefined {
    return this.#queuedBytes < this.#settings.bufferBytes ? undefined : this.#room.wait();
  }

  #queuesOf(topic: string): TopicQueues {
    const queues = this.#topics.get(topic);
    if (queues === undefined) throw new Error(`This writer was not opened for the topic \`${topic}\`.`);
    return queues;
  }

  /** Whether to send only after another turn of the event loop, because a backlog of records is still coming. */
  #lingering(): boolean {
    const arrived = this.#appendedBytes - this.#seenBytes;
    this.#seenBytes = this.#appendedBytes;
    const young = this.#current !== undefined && performance.now() - this.#current.createdAt < LINGER_MS;
    if (arrived < BACKLOG_BYTES || !young || this.#queuedBytes * 4 > this.#settings.bufferBytes) return false;
    this.#router.wakeup();
    return true;
  }

  #newPendingAck(): PendingAck {
    this.#current = new PendingAck();
    this.#pendingAcks.add(this.#current);
    this.#deadline ??= setTimeout(() => this.#checkDeadline(), this.#settings.deliveryTimeoutMs);
    this.#router.wakeup();
    return this.#current;
  }

  async #send(
    leader: string,
    queues: readonly PartitionQueue[],
  ): Promise<Map<PartitionQueue, RetriableError>> {
    const { producer, compression, maxRequestBytes = REQUEST_BYTES } = this.#settings;
    let total = 0;
    const sent = queues.filter((queue, index) => {
      total += queue.nextSize;
      return index === 0 || total <= maxRequestBytes;
    });
    const batches = sent.map((queue) => ({ ...queue, bytes: queue.next(producer, compression) }));
    const response = await this.#network.send(
      leader,
      produceRequest(batches, this.#cluster.settings.requestTimeoutMs, producer?.transactionalId),
    );
    this.#network.closed.throwIfAborted();
    const codes = new Map(response.partitions.map((outcome) => [partitionKey(outcome), outcome.errorCode]));
    const errors = new Map<PartitionQueue, RetriableError>();
    for (const queue of sent) {
      const code = codes.get(partitionKey(queue)) ?? CODE.unknownTopic;
      if (code === CODE.none || code === CODE.duplicateSequence) this.#acknowledge(queue);
      else if (producer?.transactionalId !== undefined && isFencing(code)) throw fenced();
      else errors.set(queue, retriableError(code, queue));
    }
    return errors;
  }

  #acknowledge(queue: PartitionQueue): void {
    this.#queuedBytes -= queue.nextSize;
    for (const ack of queue.acknowledge()) {
      if (--ack.outstanding > 0) continue;
      if (ack === this.#current) this.#current = undefined;
      this.#pendingAcks.delete(ack);
      ack.outcome.resolve();
    }
    this.#waiting.delete(queue);
    if (!queue.empty) this.#waiting.add(queue);
    if (this.#queuedBytes < this.#settings.bufferBytes) this.#room.notify();
  }

  #checkDeadline(): void {
    this.#deadline = undefined;
    const [oldest] = this.#pendingAcks;
    if (oldest === undefined) return;
    const { deliveryTimeoutMs } = this.#settings;
    const left = oldest.createdAt + deliveryTimeoutMs - performance.now();
    if (left > 0) {
      this.#deadline = setTimeout(() => this.#checkDeadline(), left);
      return;
    }
    const why = this.#router.error?.message ?? "the broker has not answered";
    this.#fail(
      failure(
        "kafka-delivery-timeout",
        `A write was not acknowledged within ${deliveryTimeoutMs / 1000} s: ${why}.`,
        {
          hint: "Check the brokers and the network. `delivery.timeout.ms` sets how long to try.",
        },
      ),
    );
  }

  #fail(error: Error): void {
    if (this.#refusal !== undefined) return;
    this.#refusal = Promise.reject(error);
    this.#refusal.catch(() => {});
    this.#network.close();
    clearTimeout(this.#deadline);
    for (const { outcome } of this.#pendingAcks) outcome.reject(error);
    this.#queuedBytes = 0;
    this.#room.notify();
  }

  /** Keys must go where Java's producers put them, also after partitions have been added. */
  async #watchPartitionCounts(): Promise<void> {
    for (;;) {
      await this.#network.pause(this.#cluster.settings.metadataMaxAgeMs);
      // An error that matters will be met by the next write.
      await this.#cluster.refresh([...this.#topics.keys()]).catch(() => {});
      for (const topic of this.#topics.values()) topic.growTo(this.#cluster.partitionCount(topic.name));
    }
  }
}

/** Throws the errors that are not retriable. */
function retriableError(code: number, queue: PartitionQueue): RetriableError {
  if (code === CODE.messageTooLarge || code === CODE.recordListTooLarge) {
    throw failure(
      "record-too-large",
      `A batch of ${queue.nextSize} bytes is too large for \`${queue.topic}\`.`,
      {
        hint: "Set the producer's `max.request.size` to the topic's `max.message.bytes`, or raise that.",
        topic: queue.topic,
      },
    );
  }
  const error = errorForCode(code, `write to ${describePartition(queue)}`);
  if (error instanceof RetriableError) return error;
  throw error;
}
