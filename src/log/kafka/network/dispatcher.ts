import { setImmediate } from "node:timers/promises";
import { groupBy } from "../../../common/collections.ts";
import type { TopicPartition } from "../../log.ts";
import { PassingFault } from "../protocol/faults.ts";
import { describePartition } from "../protocol/requests.ts";
import type { Cluster } from "./cluster.ts";
import { type Lane, newTrouble, type Trouble } from "./lane.ts";

export interface Traffic<Partition> {
  /** The partitions that have something to ask of their leaders, the most urgent first. */
  waiting(): Iterable<Partition>;
  /** One request to one leader. Resolves to the partitions that met a passing fault. */
  exchange(leader: string, partitions: readonly Partition[]): Promise<ReadonlyMap<Partition, PassingFault>>;
  /** A fault that will not pass. The lane is closed after it. */
  failed(error: Error): void;
}

/**
 * Takes the requests of partitions to their leaders, with at most one under way for each broker and for each
 * partition. A partition that meets a passing fault sits out while its leader is looked up; the rest go on.
 */
export class Dispatcher<Partition extends TopicPartition> {
  readonly #cluster: Cluster;
  readonly #lane: Lane;
  readonly #traffic: Traffic<Partition>;
  readonly #busyBrokers = new Set<string>();
  readonly #busy = new Set<Partition>();
  readonly #troubles = new Map<Partition, Trouble & { fault: PassingFault }>();
  #scheduled = false;

  constructor(cluster: Cluster, lane: Lane, traffic: Traffic<Partition>) {
    this.#cluster = cluster;
    this.#lane = lane;
    this.#traffic = traffic;
  }

  /** What keeps a partition from going on, if anything does. */
  get fault(): PassingFault | undefined {
    return this.#troubles.values().next().value?.fault;
  }

  /** Sends what is waiting once this turn of the event loop has added all that it has. */
  poke(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    this.#watch(setImmediate().then(() => this.#dispatch()));
  }

  #dispatch(): void {
    this.#scheduled = false;
    if (this.#lane.closed.aborted) return;
    const idle = [...this.#traffic.waiting()].filter((partition) => !this.#busy.has(partition));
    for (const [leader, load] of groupBy(idle, (partition) => this.#cluster.leader(partition))) {
      if (leader === undefined)
        this.#watch(this.#recover(load, new PassingFault(`${describePartition(load[0])} has no leader`)));
      else if (!this.#busyBrokers.has(leader)) this.#watch(this.#exchange(leader, load));
    }
  }

  async #exchange(leader: string, load: readonly Partition[]): Promise<void> {
    this.#busyBrokers.add(leader);
    for (const partition of load) this.#busy.add(partition);
    const faults = await this.#traffic.exchange(leader, load).catch((error) => {
      if (!(error instanceof PassingFault)) throw error;
      return new Map(load.map((partition) => [partition, error]));
    });
    this.#busyBrokers.delete(leader);
    for (const partition of load) {
      if (faults.has(partition)) continue;
      this.#busy.delete(partition);
      this.#troubles.delete(partition);
    }
    this.poke();
    const [fault] = faults.values();
    if (fault !== undefined) await this.#recover([...faults.keys()], fault);
  }

  async #recover(partitions: readonly Partition[], fault: PassingFault): Promise<void> {
    const earlier = partitions.map((partition) => this.#troubles.get(partition)).find(Boolean);
    const trouble = { ...(earlier ?? newTrouble()), fault };
    for (const partition of partitions) {
      this.#busy.add(partition);
      this.#troubles.set(partition, trouble);
    }
    await this.#lane.backOff(trouble, fault);
    await this.#cluster.refresh([...new Set(partitions.map(({ topic }) => topic))]).catch((error) => {
      if (!(error instanceof PassingFault)) throw error;
    });
    for (const partition of partitions) this.#busy.delete(partition);
    this.poke();
  }

  #watch(work: Promise<void>): void {
    work.catch((error) => {
      if (this.#lane.closed.aborted) return;
      this.#traffic.failed(error);
      this.#lane.close();
    });
  }
}
