import { errorOf } from "../problems/problem.ts";
import type { PartitionGate, TopicPartition } from "./log.ts";

/** The partitions that a reader's gate keeps waiting. Each is known by the identity of its object. */
export class PausedPartitions {
  readonly #gate: PartitionGate | undefined;
  readonly #resumed: () => void;
  readonly #paused = new Set<TopicPartition>();
  #failure: Error | undefined;

  constructor(gate: PartitionGate | undefined, resumed: () => void) {
    this.#gate = gate;
    this.#resumed = resumed;
  }

  get size(): number {
    return this.#paused.size;
  }

  has(partition: TopicPartition): boolean {
    return this.#paused.has(partition);
  }

  /** Asks the gate whether the partition's next batch may be handed out, and pauses the partition if not. */
  admit(partition: TopicPartition): boolean {
    if (this.#failure !== undefined) throw this.#failure;
    const opened = this.#gate?.({ topic: partition.topic, partition: partition.partition });
    if (opened === undefined) return true;
    this.#paused.add(partition);
    const resume = (): void => {
      this.#paused.delete(partition);
      this.#resumed();
    };
    opened.then(resume, (error) => {
      this.#failure = errorOf(error);
      resume();
    });
    return false;
  }
}
