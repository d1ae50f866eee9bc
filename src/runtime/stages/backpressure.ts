import { Notifier } from "../../common/promises.ts";
import type { Partition } from "../../streamlet/partitions.ts";
import type { Origin } from "./record-context.ts";

/** A step that keeps something for each partition of an inlet. */
export interface PartitionOwner {
  given(source: Origin["source"], partition: Partition): void;
  /** All are taken at once. The group waits for this. */
  taken(): Promise<void>;
}

/** An inlet, as its streams know it. It takes no record while any valve downstream is shut. */
export class Gate {
  readonly inlet: string;
  /** How many partitions feed each of its own: more than one behind a repartition topic. */
  readonly sources: number;
  /** Set by the steps that it feeds. */
  keepsEventTime = false;
  feedsTable = false;
  readonly owners: PartitionOwner[] = [];
  #shutValves = 0;
  readonly #bell = new Notifier();

  constructor(inlet: string, sources: number) {
    this.inlet = inlet;
    this.sources = sources;
  }

  get shut(): boolean {
    return this.#shutValves > 0;
  }

  /** Resolves when the gate opens, or at `wake`. */
  wait(): Promise<void> {
    return this.#bell.wait();
  }

  wake(): void {
    this.#bell.notify();
  }

  count(change: 1 | -1): void {
    this.#shutValves += change;
    if (this.#shutValves === 0) this.wake();
  }
}

/** One stage's say over the gates of the inlets that feed it. */
export class Valve {
  readonly #gates: readonly Gate[];
  #shut = false;

  constructor(gates: readonly Gate[]) {
    this.#gates = gates;
  }

  set(shut: boolean): void {
    if (shut === this.#shut) return;
    this.#shut = shut;
    for (const gate of this.#gates) gate.count(shut ? 1 : -1);
  }
}
