import type { Position, StoredRecord } from "../log/log.ts";
import type { Cause } from "./streams/cause.ts";

/** How far one partition is done. Records may finish in any order; the position waits for the oldest. */
export class Progress {
  readonly topic: string;
  readonly partition: number;
  /** What the group has been told, or what reading began with. */
  committed: number;
  #next: number;
  /** In the order of their offsets. */
  readonly #unfinished = new Set<Delivery>();
  readonly #onFinished: () => void;

  constructor({ topic, partition, offset }: Position, onFinished: () => void) {
    this.topic = topic;
    this.partition = partition;
    this.committed = offset;
    this.#next = offset;
    this.#onFinished = onFinished;
  }

  get idle(): boolean {
    return this.#unfinished.size === 0;
  }

  /** Everything before it is done. */
  get position(): Position {
    const [oldest] = this.#unfinished;
    return { topic: this.topic, partition: this.partition, offset: oldest?.record.offset ?? this.#next };
  }

  /** Notes a record that has just been pushed into its stream. Most are finished by then. */
  delivered(delivery: Delivery): void {
    if (delivery.held) this.#unfinished.add(delivery);
    this.#next = delivery.record.offset + 1;
  }

  /** Moves over offsets that hold nothing to process. */
  passTo(offset: number): void {
    this.#next = offset;
  }

  finished(delivery: Delivery): void {
    if (this.#unfinished.size > 0 && this.#unfinished.delete(delivery)) this.#onFinished();
  }
}

/** One record on its way through a streamlet. It starts with one hold, the inlet's. */
export class Delivery implements Cause {
  readonly record: StoredRecord;
  readonly #progress: Progress;
  #holds = 1;

  constructor(record: StoredRecord, progress: Progress) {
    this.record = record;
    this.#progress = progress;
  }

  get held(): boolean {
    return this.#holds > 0;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds === 0) this.#progress.finished(this);
  }

  describe(): string {
    const { topic, partition } = this.#progress;
    return `the record at offset ${this.record.offset} of topic \`${topic}\`, partition ${partition}`;
  }
}
