import type { Position, StoredRecord } from "../../log/log.ts";
import type { Cause, Origin } from "../stages/record-context.ts";
import type { Task } from "../tasks/task.ts";
import { headerOf } from "../topics/headers.ts";
import { traceHeader } from "../trace.ts";

/** How far one partition is done. Records may finish in any order; the position waits for the oldest. */
export class Progress {
  readonly inlet: string;
  readonly topic: string;
  readonly partition: number;
  readonly task: Task | undefined;
  /** What the group has been told, or what reading began with. */
  committed: number;
  /** The offset after the last record taken. */
  next: number;
  /** Once set, its unfinished records are the next owner's: they stay unfinished, whatever becomes of them. */
  abandoned = false;
  /** In the order of their offsets. */
  readonly #unfinished = new Set<Delivery>();
  readonly #onFinished: () => void;

  constructor(inlet: string, { topic, partition, offset }: Position, onFinished: () => void, task?: Task) {
    this.task = task;
    this.inlet = inlet;
    this.topic = topic;
    this.partition = partition;
    this.committed = offset;
    this.next = offset;
    this.#onFinished = onFinished;
  }

  get idle(): boolean {
    return this.#unfinished.size === 0;
  }

  /** Everything before it is done. */
  get done(): number {
    const [oldest] = this.#unfinished;
    return oldest?.record.offset ?? this.next;
  }

  /** Notes a record that has just been pushed into its stream. Most are finished by then. */
  delivered(delivery: Delivery): void {
    if (delivery.held) this.#unfinished.add(delivery);
    this.next = delivery.record.offset + 1;
  }

  finished(delivery: Delivery): void {
    if (this.#unfinished.size === 0 || this.abandoned) return;
    if (this.#unfinished.delete(delivery)) this.#onFinished();
  }
}

/** One record on its way through a streamlet. It starts with one hold, the inlet's. */
export class Delivery implements Cause, Origin {
  readonly record: StoredRecord;
  readonly source: Progress;
  readonly traceparent: Uint8Array | undefined;
  readonly task: Task | undefined;
  key: string | undefined = undefined;
  setAside = false;
  onFinished: (() => void) | undefined = undefined;
  #holds = 1;

  constructor(record: StoredRecord, source: Progress) {
    this.record = record;
    this.source = source;
    this.task = source.task;
    this.traceparent = headerOf(record, traceHeader);
  }

  get origins(): readonly Origin[] {
    return [this];
  }

  get abandoned(): boolean {
    return this.source.abandoned;
  }

  get held(): boolean {
    return this.#holds > 0;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds > 0) return;
    this.source.finished(this);
    this.onFinished?.();
  }
}
