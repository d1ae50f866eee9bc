import type { InputRecord } from "../stages/inlet-node.ts";
import type { RecordContext } from "../stages/record-context.ts";
import type { Provenance } from "../topics/provenance.ts";
import type { ResultSource, Task } from "./task.ts";

/** The context of what a window, a join or a timer gives. It starts with one hold. */
export class ResultContext implements RecordContext {
  readonly task: Task;
  readonly key: string;
  readonly source: ResultSource;
  readonly provenance: Provenance;
  /** Undefined if time caused it, and no record. */
  readonly #cause: RecordContext | undefined;
  #holds = 1;

  constructor(task: Task, key: string, source: ResultSource, provenance: Provenance, cause?: RecordContext) {
    this.task = task;
    this.key = key;
    this.source = source;
    this.provenance = provenance;
    this.#cause = cause;
    task.pending++;
    cause?.hold();
  }

  get inputs(): readonly InputRecord[] {
    return this.#cause?.inputs ?? [];
  }

  get traceparent(): Uint8Array | undefined {
    return this.#cause?.traceparent;
  }

  get abandoned(): boolean {
    return (this.#cause ?? this.task).abandoned;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds > 0) return;
    const { task } = this;
    task.pending--;
    this.#cause?.release();
    // A record that is still in flight says so itself when it is done.
    if (task.pending === 0 && this.#cause?.inputs[0] === undefined) task.onChange();
  }
}
