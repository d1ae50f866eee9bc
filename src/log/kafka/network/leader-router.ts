import { setImmediate } from "node:timers/promises";
import { groupBy } from "../../../common/collections.ts";
import type { TopicPartition } from "../../log.ts";
import { RetriableError } from "../protocol/errors.ts";
import { describePartition } from "../protocol/requests.ts";
import type { Cluster } from "./cluster.ts";
import { type NetworkClient, newRetryState, type RetryState } from "./network-client.ts";

export interface RequestSource<Partition> {
  /** The partitions that have something to ask of their leaders, the most urgent first. */
  waiting(): Iterable<Partition>;
  /** One request to one leader. Resolves to the partitions that met a retriable error. */
  send(leader: string, partitions: readonly Partition[]): Promise<ReadonlyMap<Partition, RetriableError>>;
  /** An error that is not retriable. The network client is closed after it. */
  failed(error: Error): void;
}

/**
 * Takes the requests of partitions to their leaders, with at most one under way for each broker and for each
 * partition. A partition that meets a retriable error sits out while its leader is looked up; the rest go on.
 */
export class LeaderRouter<Partition extends TopicPartition> {
  readonly #cluster: Cluster;
  readonly #network: NetworkClient;
  readonly #source: RequestSource<Partition>;
  readonly #busyBrokers = new Set<string>();
  readonly #busy = new Set<Partition>();
  readonly #retries = new Map<Partition, RetryState & { error: RetriableError }>();
  #scheduled = false;

  constructor(cluster: Cluster, network: NetworkClient, source: RequestSource<Partition>) {
    this.#cluster = cluster;
    this.#network = network;
    this.#source = source;
  }

  /** What keeps a partition from going on, if anything does. */
  get error(): RetriableError | undefined {
    return this.#retries.values().next().value?.error;
  }

  /** Sends what is waiting once this turn of the event loop has added all that it has. */
  wakeup(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    this.#watch(setImmediate().then(() => this.#dispatch()));
  }

  #dispatch(): void {
    this.#scheduled = false;
    if (this.#network.closed.aborted) return;
    const idle = [...this.#source.waiting()].filter((partition) => !this.#busy.has(partition));
    for (const [leader, partitions] of groupBy(idle, (partition) => this.#cluster.leader(partition))) {
      if (leader === undefined)
        this.#watch(
          this.#recover(partitions, new RetriableError(`${describePartition(partitions[0])} has no leader`)),
        );
      else if (!this.#busyBrokers.has(leader)) this.#watch(this.#send(leader, partitions));
    }
  }

  async #send(leader: string, partitions: readonly Partition[]): Promise<void> {
    this.#busyBrokers.add(leader);
    for (const partition of partitions) this.#busy.add(partition);
    const errors = await this.#source.send(leader, partitions).catch((error) => {
      if (!(error instanceof RetriableError)) throw error;
      return new Map(partitions.map((partition) => [partition, error]));
    });
    this.#busyBrokers.delete(leader);
    for (const partition of partitions) {
      if (errors.has(partition)) continue;
      this.#busy.delete(partition);
      this.#retries.delete(partition);
    }
    this.wakeup();
    const [error] = errors.values();
    if (error !== undefined) await this.#recover([...errors.keys()], error);
  }

  async #recover(partitions: readonly Partition[], error: RetriableError): Promise<void> {
    const earlier = partitions.map((partition) => this.#retries.get(partition)).find(Boolean);
    const retry = { ...(earlier ?? newRetryState()), error };
    for (const partition of partitions) {
      this.#busy.add(partition);
      this.#retries.set(partition, retry);
    }
    await this.#network.backOff(retry, error);
    await this.#cluster.refresh([...new Set(partitions.map(({ topic }) => topic))]).catch((error) => {
      if (!(error instanceof RetriableError)) throw error;
    });
    for (const partition of partitions) this.#busy.delete(partition);
    this.wakeup();
  }

  #watch(work: Promise<void>): void {
    work.catch((error) => {
      if (this.#network.closed.aborted) return;
      this.#source.failed(error);
      this.#network.close();
    });
  }
}
