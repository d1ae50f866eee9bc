import { Notifier } from "../../../common/promises.ts";
import { failure } from "../../../problems/problem.ts";
import { fenced } from "../../failures.ts";
import type { NewRecord, Writer } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import type { Codec } from "../batch/compression.ts";
import type { Cluster } from "../network/cluster.ts";
import { Dispatcher } from "../network/dispatcher.ts";
import type { Lane } from "../network/lane.ts";
import type { ProducerSettings } from "../properties/roles.ts";
import { CODE, faultOf, isFencing, PassingFault } from "../protocol/faults.ts";
import { produceRequest } from "../protocol/produce.ts";
import { describePartition } from "../protocol/requests.ts";
import type { PartitionQueue, Producer } from "./partition-queue.ts";
import { Receipt } from "./receipt.ts";
import type { TopicQueues } from "./topic-queues.ts";

interface WriterSettings extends ProducerSettings {
  readonly producer: Producer;
  readonly compression: Codec | undefined;
}

const REQUEST_BYTES = 8 * 1024 * 1024;
/** This much in one turn is a backlog. Then fewer, larger requests spare the broker and us more than the wait costs. */
const FLOOD_BYTES = 4096;
const GATHER_MS = 50;

/** Sends at once to a broker that is idle. While it answers, records gather, so batches grow with the load. */
export class KafkaWriter implements Writer {
  readonly #cluster: Cluster;
  readonly #settings: WriterSettings;
  readonly #topics: ReadonlyMap<string, TopicQueues>;
  readonly #lane: Lane;
  readonly #dispatcher: Dispatcher<PartitionQueue>;
  /** The queues that hold something, the longest unserved first. */
  readonly #waiting = new Set<PartitionQueue>();
  /** Those not settled yet, the oldest first. */
  readonly #receipts = new Set<Receipt>();
  readonly #room = new Notifier();
  #current: Receipt | undefined;
  #queuedBytes = 0;
  #appendedBytes = 0;
  #seenBytes = 0;
  #deadline: NodeJS.Timeout | undefined;
  #refusal: Promise<void> | undefined;

  constructor(cluster: Cluster, topics: readonly TopicQueues[], settings: WriterSettings) {
    this.#cluster = cluster;
    this.#settings = settings;
    this.#topics = new Map(topics.map((topic) => [topic.name, topic]));
    this.#lane = cluster.openLane();
    this.#lane.closed.addEventListener("abort", () => this.#fail(this.#lane.closed.reason));
    this.#dispatcher = new Dispatcher(cluster, this.#lane, {
      waiting: () => {
        if (this.#gathering()) return [];
        this.#current = undefined;
        return this.#waiting;
      },
      exchange: (leader, queues) => this.#send(leader, queues),
      failed: (error) => this.#fail(error),
    });
    // It ends only by the closing of the lane, which is reported above.
    this.#followGrowth().catch(() => {});
  }

  /** Where a record would go. It throws if that record can never fit. */
  place(topic: string, record: NewRecord): PartitionQueue {
    return this.#queuesOf(topic).place(record);
  }

  close(): void {
    this.#lane.close();
  }

  append(topic: string, record: NewRecord): Promise<void> {
    const queues = this.#queuesOf(topic);
    const queue = queues.place(record);
    if (this.#refusal !== undefined) return this.#refusal;
    const receipt = this.#current ?? this.#issueReceipt();
    if (queue.empty) this.#waiting.add(queue);
    const added = queue.add(record, queues.encodedHeaders, receipt);
    this.#queuedBytes += added;
    this.#appendedBytes += added;
    return receipt.outcome.promise;
  }

  async flush(): Promise<void> {
    this.#current = undefined;
    await (this.#refusal ?? Promise.all([...this.#receipts].map(({ outcome }) => outcome.promise)));
  }

  congestion(): Promise<void> | undefined {
    return this.#queuedBytes < this.#settings.bufferBytes ? undefined : this.#room.wait();
  }

  #queuesOf(topic: string): TopicQueues {
    const queues = this.#topics.get(topic);
    if (queues === undefined) throw new Error(`This writer was not opened for the topic \`${topic}\`.`);
    return queues;
  }

  /** Whether to send only after another turn of the event loop, because a flood of records is still coming. */
  #gathering(): boolean {
    const arrived = this.#appendedBytes - this.#seenBytes;
    this.#seenBytes = this.#appendedBytes;
    const young = this.#current !== undefined && performance.now() - this.#current.issuedAt < GATHER_MS;
    if (arrived < FLOOD_BYTES || !young || this.#queuedBytes * 4 > this.#settings.bufferBytes) return false;
    this.#dispatcher.poke();
    return true;
  }

  #issueReceipt(): Receipt {
    this.#current = new Receipt();
    this.#receipts.add(this.#current);
    this.#deadline ??= setTimeout(() => this.#checkDeadline(), this.#settings.deliveryTimeoutMs);
    this.#dispatcher.poke();
    return this.#current;
  }

  async #send(leader: string, queues: readonly PartitionQueue[]): Promise<Map<PartitionQueue, PassingFault>> {
    const { producer, compression, maxRequestBytes = REQUEST_BYTES } = this.#settings;
    let total = 0;
    const sent = queues.filter((queue, index) => {
      total += queue.nextSize;
      return index === 0 || total <= maxRequestBytes;
    });
    const batches = sent.map((queue) => ({ ...queue, bytes: queue.next(producer, compression) }));
    const answer = await this.#lane.send(
      leader,
      produceRequest(batches, this.#cluster.settings.requestTimeoutMs, producer?.transactionalId),
    );
    this.#lane.closed.throwIfAborted();
    const codes = new Map(answer.partitions.map((outcome) => [partitionKey(outcome), outcome.errorCode]));
    const faults = new Map<PartitionQueue, PassingFault>();
    for (const queue of sent) {
      const code = codes.get(partitionKey(queue)) ?? CODE.unknownTopic;
      if (code === CODE.none || code === CODE.duplicateSequence) this.#acknowledge(queue);
      else if (producer?.transactionalId !== undefined && isFencing(code)) throw fenced();
      else faults.set(queue, passingFault(code, queue));
    }
    return faults;
  }

  #acknowledge(queue: PartitionQueue): void {
    this.#queuedBytes -= queue.nextSize;
    for (const receipt of queue.acknowledge()) {
      if (--receipt.outstanding > 0) continue;
      if (receipt === this.#current) this.#current = undefined;
      this.#receipts.delete(receipt);
      receipt.outcome.resolve();
    }
    this.#waiting.delete(queue);
    if (!queue.empty) this.#waiting.add(queue);
    if (this.#queuedBytes < this.#settings.bufferBytes) this.#room.notify();
  }

  #checkDeadline(): void {
    this.#deadline = undefined;
    const [oldest] = this.#receipts;
    if (oldest === undefined) return;
    const { deliveryTimeoutMs } = this.#settings;
    const left = oldest.issuedAt + deliveryTimeoutMs - performance.now();
    if (left > 0) {
      this.#deadline = setTimeout(() => this.#checkDeadline(), left);
      return;
    }
    const why = this.#dispatcher.fault?.message ?? "the broker has not answered";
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
    this.#lane.close();
    clearTimeout(this.#deadline);
    for (const { outcome } of this.#receipts) outcome.reject(error);
    this.#queuedBytes = 0;
    this.#room.notify();
  }

  /** Keys must go where Java's producers put them, also after partitions have been added. */
  async #followGrowth(): Promise<void> {
    for (;;) {
      await this.#lane.pause(this.#cluster.settings.metadataMaxAgeMs);
      // A fault that matters will be met by the next write.
      await this.#cluster.refresh([...this.#topics.keys()]).catch(() => {});
      for (const topic of this.#topics.values()) topic.growTo(this.#cluster.partitionCount(topic.name));
    }
  }
}

/** Throws those that will not pass. */
function passingFault(code: number, queue: PartitionQueue): PassingFault {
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
  const fault = faultOf(code, `write to ${describePartition(queue)}`);
  if (fault instanceof PassingFault) return fault;
  throw fault;
}
