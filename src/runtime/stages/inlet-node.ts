import { Notifier } from "../../common/promises.ts";
import type { StoredRecord, TopicPartition } from "../../log/log.ts";
import type { Partition } from "../../streamlet/partitions.ts";
import { PortStats } from "../stats.ts";
import type { DeadLetterWriter } from "../topics/dead-letters.ts";

/** All that a stage knows of a task: values of different tasks are never committed together. */
export interface TaskRef {
  readonly partition: number;
}

/** A partition that an inlet reads. Each assignment has a new object for it. */
export interface InputPartition extends TopicPartition {
  readonly inlet: InletNode;
  readonly task: TaskRef | undefined;
  /** Undefined where there is no dead-letter topic. */
  readonly deadLetter: DeadLetterWriter<InputRecord> | undefined;
}

/** A record that an inlet has taken. */
export interface InputRecord {
  readonly record: StoredRecord;
  readonly from: InputPartition;
  /** Set once it is dead-lettered or skipped, which several stages may ask for. */
  discarded: boolean;
}

/** A stage that keeps something for each partition of an inlet. */
export interface RebalanceListener {
  assigned(input: InputPartition, partition: Partition): void;
  /** All are revoked at once. The group waits for this. */
  revoked(): Promise<void>;
}

/** An inlet, as its streams know it. */
export class InletNode {
  readonly name: string;
  readonly atMostOnce: boolean;
  readonly stats = new PortStats();
  /** As in `InletBinding`. */
  readonly relayed: boolean;
  /** Set by the stages that it feeds. */
  keepsEventTime = false;
  feedsTable = false;
  readonly rebalanceListeners: RebalanceListener[] = [];
  /** Notified when the last pause ends. */
  readonly resumed = new Notifier();
  #pauses = 0;

  constructor(name: string, atMostOnce: boolean, relayed: boolean) {
    this.name = name;
    this.atMostOnce = atMostOnce;
    this.relayed = relayed;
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
