import { Notifier } from "../../common/promises.ts";
import type { Partition } from "../../streamlet/partitions.ts";
import type { InputPartition } from "./record-context.ts";

/** A stage that keeps something for each partition of an inlet. */
export interface RebalanceListener {
  assigned(input: InputPartition, partition: Partition): void;
  /** All are revoked at once. The group waits for this. */
  revoked(): Promise<void>;
}

/** An inlet, as its streams know it. */
export class InletNode {
  readonly name: string;
  /** How many partitions feed each of its own: more than one behind a repartition topic. */
  readonly upstreamPartitions: number;
  /** Set by the stages that it feeds. */
  keepsEventTime = false;
  feedsTable = false;
  readonly rebalanceListeners: RebalanceListener[] = [];
  /** Notified when the last pause ends. */
  readonly resumed = new Notifier();
  #pauses = 0;

  constructor(name: string, upstreamPartitions: number) {
    this.name = name;
    this.upstreamPartitions = upstreamPartitions;
  }

  /** It takes no record until each `pause` has had its `resume`. */
  get paused(): boolean {
    return this.#pauses > 0;
  }

  pause(): void {
    this.#pauses++;
  }

  resume(): void {
    if (--this.#pauses === 0) this.resumed.notify();
  }
}

/** One stage's way to pause the inlets that feed it. */
export class Backpressure {
  readonly #inlets: readonly InletNode[];
  #applied = false;

  constructor(inlets: readonly InletNode[]) {
    this.#inlets = inlets;
  }

  set(applied: boolean): void {
    if (applied === this.#applied) return;
    this.#applied = applied;
    for (const inlet of this.#inlets) applied ? inlet.pause() : inlet.resume();
  }
}
