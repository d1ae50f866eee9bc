import type { Pipeline } from "../../stages/pipeline.ts";
import type { Timed } from "../../tasks/state-handle.ts";
import type { Task } from "../../tasks/task.ts";

export interface AlarmParts {
  readonly pipeline: Pipeline;
  readonly timed: readonly Timed[];
  /** Brings the tasks' `handledThrough` up to date. */
  readonly confirm: () => Promise<void>;
  /** Whether a commit waits for the tasks to be idle. `reset` is called once they are sealed. */
  readonly sealing: () => boolean;
  readonly onWoken: () => void;
}

/** The one timer behind all expiries, timers and windows of an assignment. With nothing due, it is not set. */
export class Alarm {
  readonly #tasks: readonly Task[];
  readonly #parts: AlarmParts;
  #setFor = Number.POSITIVE_INFINITY;
  #cancel: (() => void) | undefined;
  #confirming = false;
  #stopped = false;

  constructor(tasks: readonly Task[], parts: AlarmParts) {
    this.#tasks = tasks;
    this.#parts = parts;
  }

  /** Call when something may be due sooner than it was. */
  reset(): void {
    const { pipeline, timed } = this.#parts;
    const at = Math.min(...this.#tasks.flatMap((task) => timed.map((each) => each.wakeAt(task))));
    if (this.#stopped || at >= this.#setFor) return;
    this.#cancel?.();
    this.#setFor = at;
    this.#cancel = pipeline.time.after(Math.max(0, at - pipeline.time.now()), () => this.#ring());
  }

  stop(): void {
    this.#stopped = true;
    this.#cancel?.();
  }

  #ring(): void {
    const { pipeline, confirm } = this.#parts;
    this.#setFor = Number.POSITIVE_INFINITY;
    this.#wake();
    // Beside the clock's own timers, which must not wait for Kafka. If it fails, no time is confirmed.
    if (this.#confirming) return;
    this.#confirming = true;
    void pipeline.tracked(async () => {
      await confirm().catch(() => {});
      this.#confirming = false;
      this.#wake();
    });
  }

  #wake(): void {
    const { pipeline, timed, sealing, onWoken } = this.#parts;
    if (this.#stopped || pipeline.halted) return;
    // Timers whose calls overlap would otherwise keep the commit waiting, and the inlets with it, for ever.
    if (sealing() && this.#tasks.some(({ pending }) => pending > 0)) return;
    for (const task of this.#tasks) for (const each of timed) each.wake(task);
    onWoken();
    this.reset();
  }
}
