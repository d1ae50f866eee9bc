import { type Deferred, deferred } from "../../common/promises.ts";
import type { Log, Position, RecordBatch, TopicPartition } from "../../log/log.ts";
import { partitionKey } from "../../log/partition-key.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { InletNode } from "../stages/inlet-node.ts";

/** In stall timeouts: the longest wait for one batch, and how long an inlet that kept others waiting is ignored. */
const longestWait = 10;

/** What one inlet tells the aligner, and asks of it. */
export interface InletAlignment {
  /** From now on it reads exactly these partitions. */
  assign(log: Log, positions: readonly Position[]): void;
  revoke(): void;
  /**
   * A `PartitionGate`. `held` is the answer of another gate, which comes first: a partition that is held there may be
   * waiting for the others, so they must not wait for it.
   */
  gate(partition: TopicPartition, held?: Promise<void>): Promise<void> | undefined;
  /** Every batch goes through here. */
  read(batch: RecordBatch, handle: () => Promise<void>): Promise<void>;
}

const unaligned: InletAlignment = {
  assign() {},
  revoke() {},
  gate: (_, held) => held,
  read: (_, handle) => handle(),
};

/**
 * Has a replica read a backlog in about the order in which it was written, so that windows downstream can close as
 * they did live: a partition with a backlog waits while its last timestamp is ahead of another's that has one too.
 * No result depends on this, so it gives way to whatever does not move.
 */
export class PartitionAligner {
  /** Whether there may be windows downstream. */
  readonly feedsWindows: boolean;
  readonly #stallTimeout: number;
  readonly #inlets: Inlet[] = [];
  #timer: NodeJS.Timeout | undefined;

  /** A partition that does not move for `stallTimeout` milliseconds of real time is not waited for until it does. */
  constructor(outlets: Binding["outlets"], stallTimeout: number) {
    this.feedsWindows = Object.values(outlets).some((each) => each.feedsEventTime || each.marksOrigin);
    this.#stallTimeout = stallTimeout;
  }

  addInlet({ feedsTable }: Pick<InletNode, "feedsTable">): InletAlignment {
    // A table is read first, and kept as fresh as it can be.
    if (!this.feedsWindows || this.#stallTimeout === 0 || feedsTable) return unaligned;
    const inlet = new Inlet();
    this.#inlets.push(inlet);
    return {
      assign: (log, positions) => this.#assign(inlet, log, positions),
      revoke: () => this.#replace(inlet, undefined),
      gate: (partition, held) => this.#gate(inlet, partition, held),
      read: (batch, handle) => this.#read(inlet, batch, handle),
    };
  }

  #assign(inlet: Inlet, log: Log, positions: readonly Position[]): void {
    const partitions = new Map(
      positions.map((each) => [partitionKey(each), inlet.newPartition(each.offset)]),
    );
    // Inlets join their groups one by one, and the first must not run off before the rest are in.
    for (const other of this.#inlets) other.expectedAt = performance.now();
    this.#replace(inlet, partitions);
    const learnEnds = (ends: readonly Position[]): void => {
      for (const end of ends) {
        const partition = partitions.get(partitionKey(end));
        if (partition?.end === Number.POSITIVE_INFINITY) partition.end = end.offset;
      }
      this.#release();
    };
    for (const topic of new Set(positions.map(({ topic }) => topic))) {
      // If the log fails, reading says so.
      log.positionsAt(topic, Number.POSITIVE_INFINITY).then(learnEnds, () => {});
    }
  }

  #replace(inlet: Inlet, partitions: Inlet["partitions"]): void {
    for (const { resumed } of inlet.partitions?.values() ?? []) resumed?.resolve();
    inlet.partitions = partitions;
    this.#release();
  }

  #gate(inlet: Inlet, asked: TopicPartition, held: Promise<void> | undefined): Promise<void> | undefined {
    const partition = inlet.partitions?.get(partitionKey(asked));
    if (partition === undefined) return held;
    partition.activeAt = inlet.idleTime;
    if (held !== undefined) {
      partition.held = true;
      this.#release();
      return held.finally(() => {
        partition.held = false;
        partition.activeAt = inlet.idleTime;
      });
    }
    if (!this.#mustWait(partition, this.#oldestFor(inlet))) return undefined;
    partition.waitingSince ??= performance.now();
    partition.resumed = deferred();
    this.#timer ??= setInterval(() => this.#release(), this.#stallTimeout / 10);
    return partition.resumed.promise;
  }

  async #read(inlet: Inlet, batch: RecordBatch, handle: () => Promise<void>): Promise<void> {
    const partition = inlet.partitions?.get(partitionKey(batch));
    if (partition !== undefined) {
      partition.timestamp = batch.records.at(-1)?.timestamp ?? partition.timestamp;
      partition.next = batch.next;
      partition.end = batch.end;
      partition.waitingSince = undefined;
    }
    await inlet.whileBusy(handle);
    // One that is blocked while this one moves may be waiting for it, and would cost a stall at each of its batches.
    for (const other of this.#inlets) {
      if (other.busyFor > this.#stallTimeout)
        other.ignoredUntil = performance.now() + longestWait * this.#stallTimeout;
    }
    this.#release();
  }

  /** Resumes the partitions that need wait no longer. */
  #release(): void {
    let waiting = false;
    for (const inlet of this.#inlets) {
      const oldest = this.#oldestFor(inlet);
      for (const partition of inlet.partitions?.values() ?? []) {
        if (partition.resumed === undefined) continue;
        if (this.#mustWait(partition, oldest)) {
          waiting = true;
          continue;
        }
        partition.resumed.resolve();
        partition.resumed = undefined;
        partition.activeAt = inlet.idleTime;
      }
    }
    if (waiting) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #mustWait({ timestamp, next, end, waitingSince }: Partition, oldest: number): boolean {
    if (next >= end || timestamp <= oldest) return false;
    return waitingSince === undefined || performance.now() - waitingSince < longestWait * this.#stallTimeout;
  }

  /** The timestamp that the partitions of `asking` must not be ahead of. */
  #oldestFor(asking: Inlet): number {
    const awaited = this.#inlets.filter(
      (inlet) => inlet === asking || inlet.ignoredUntil <= performance.now(),
    );
    return Math.min(...awaited.map((inlet) => inlet.oldest(this.#stallTimeout)));
  }
}

interface Partition {
  /** Of the last record that it handed out. */
  timestamp: number;
  next: number;
  /** Infinite until the log has told. */
  end: number;
  /** When it last had a batch to give or was resumed, in its inlet's `idleTime`. */
  activeAt: number;
  /** By another gate. */
  held: boolean;
  /** When its next batch was first kept waiting. */
  waitingSince?: number | undefined;
  /** Set while it waits. */
  resumed?: Deferred | undefined;
}

/** How far one inlet's partitions are, and whether they move. */
class Inlet {
  /** By `partitionKey`. Undefined between assignments. */
  partitions: ReadonlyMap<string, Partition> | undefined;
  /** Since when an assignment is waited for, if it has none. */
  expectedAt = Number.NEGATIVE_INFINITY;
  /** Until when other inlets do not wait for it. */
  ignoredUntil = Number.NEGATIVE_INFINITY;
  #busySince: number | undefined;
  #busyTotal = 0;

  /** A clock that stands while a batch is handled, since none of its other partitions can move then. */
  get idleTime(): number {
    return (this.#busySince ?? performance.now()) - this.#busyTotal;
  }

  get busyFor(): number {
    return this.#busySince === undefined ? 0 : performance.now() - this.#busySince;
  }

  newPartition(next: number): Partition {
    const [timestamp, end] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
    return { timestamp, next, end, activeAt: this.idleTime, held: false };
  }

  async whileBusy(work: () => Promise<void>): Promise<void> {
    this.#busySince ??= performance.now();
    try {
      await work();
    } finally {
      this.#busyTotal += this.busyFor;
      this.#busySince = undefined;
    }
  }

  /** The least timestamp of the partitions that have unread records and are not stalled. */
  oldest(stallTimeout: number): number {
    let oldest = Number.POSITIVE_INFINITY;
    if (this.partitions === undefined)
      return performance.now() - this.expectedAt < stallTimeout ? Number.NEGATIVE_INFINITY : oldest;
    if (this.busyFor > stallTimeout) return oldest;
    const activeSince = this.idleTime - stallTimeout;
    for (const { timestamp, next, end, held, resumed, activeAt } of this.partitions.values()) {
      const moves = resumed !== undefined || (!held && activeAt > activeSince);
      if (moves && next < end) oldest = Math.min(oldest, timestamp);
    }
    return oldest;
  }
}
