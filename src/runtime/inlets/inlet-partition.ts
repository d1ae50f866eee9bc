import type { Position, StoredRecord } from "../../log/log.ts";
import type { InletNode, InputPartition, InputRecord, TaskRef } from "../stages/inlet-node.ts";
import type { RecordContext } from "../stages/record-context.ts";
import { headerOf } from "../topics/headers.ts";
import type { Provenance } from "../topics/provenance.ts";
import { traceHeader } from "../trace.ts";

/** What a reader needs of whoever assigns it partitions. */
export interface ReaderHooks extends Partial<Pick<InputPartition, "deadLetter">> {
  /** A position may have moved. */
  onProgress(): void;
  taskOf?(partition: number): TaskRef | undefined;
  /** The key of a record's state. If it throws, the record is a bad one. */
  keyOf?(value: unknown, partition: number): string | undefined;
}

/** How far one partition is done. Records may finish in any order; the position waits for the oldest. */
export class InletPartition implements InputPartition {
  readonly inlet: InletNode;
  readonly topic: string;
  readonly partition: number;
  readonly task: TaskRef | undefined;
  readonly deadLetter: InputPartition["deadLetter"];
  /** What the group has been told, or what reading began with. */
  committed: number;
  /** The offset after the last record taken. */
  next: number;
  /** Once set, no more of its records are taken. */
  revoked = false;
  /** Once set, its records in flight are the next owner's: they stay unfinished, whatever becomes of them. */
  abandoned = false;
  /** In the order of their offsets. */
  readonly #inFlight = new Set<ConsumedRecord>();
  readonly #onFinished: () => void;

  constructor(inlet: InletNode, position: Position, hooks: ReaderHooks, onFinished: () => void) {
    const { topic, partition, offset } = position;
    this.task = hooks.taskOf?.(partition);
    this.deadLetter = hooks.deadLetter;
    this.inlet = inlet;
    this.topic = topic;
    this.partition = partition;
    this.committed = offset;
    this.next = offset;
    this.#onFinished = onFinished;
  }

  get idle(): boolean {
    return this.#inFlight.size === 0;
  }

  /** Everything before it is done. */
  get done(): number {
    const [oldest] = this.#inFlight;
    return oldest?.record.offset ?? this.next;
  }

  /** Notes a record that has just been pushed into its stream. Most are finished by then. */
  taken(consumed: ConsumedRecord): void {
    if (consumed.held) this.#inFlight.add(consumed);
    this.next = consumed.record.offset + 1;
  }

  finished(consumed: ConsumedRecord): void {
    if (this.#inFlight.size === 0 || this.abandoned) return;
    if (this.#inFlight.delete(consumed)) this.#onFinished();
  }
}

/** One record on its way through a streamlet. It starts with one hold, the inlet's. */
export class ConsumedRecord implements RecordContext, InputRecord {
  readonly record: StoredRecord;
  readonly from: InletPartition;
  readonly traceparent: Uint8Array | undefined;
  readonly task: TaskRef | undefined;
  readonly provenance: Provenance | undefined;
  key: string | undefined = undefined;
  discarded = false;
  onFinished: (() => void) | undefined = undefined;
  #holds = 1;

  constructor(record: StoredRecord, from: InletPartition, provenance: Provenance | undefined) {
    this.provenance = provenance;
    this.record = record;
    this.from = from;
    this.task = from.task;
    this.traceparent = headerOf(record, traceHeader);
  }

  get inputs(): readonly InputRecord[] {
    return [this];
  }

  get abandoned(): boolean {
    return this.from.abandoned;
  }

  get held(): boolean {
    return this.#holds > 0;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds > 0) return;
    this.from.finished(this);
    this.onFinished?.();
  }
}
