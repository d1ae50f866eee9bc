import type { Task } from "../../tasks/task.ts";
import type { StreamletParts } from "../delivery-mode.ts";
import type { TransactionCommitter } from "./transaction-committer.ts";

interface SchedulerParts extends StreamletParts {
  /** Brings the tasks' `caughtUpAt` up to date. */
  readonly confirm: () => Promise<void>;
  readonly committer: Pick<TransactionCommitter, "sealing" | "soon">;
}

/** The one timer behind all expiries, timers and windows of an assignment. With nothing due, it is not set. */
export class PunctuationScheduler {
  readonly #tasks: readonly Task[];
  readonly #parts: SchedulerParts;
  #setFor = Number.POSITIVE_INFINITY;
  #cancel: (() => void) | undefined;
  #confirming = false;
  #stopped = false;

  constructor(tasks: readonly Task[], parts: SchedulerParts) {
    this.#tasks = tasks;
    this.#parts = parts;
  }

  /** Call when something may be due sooner than it was. */
  reset(): void {
    const { pipeline, punctuators } = this.#parts;
    const at = Math.min(
      ...this.#tasks.flatMap((task) => punctuators.map((each) => each.nextPunctuation(task))),
    );
    if (this.#stopped || at >= this.#setFor) return;
    this.#cancel?.();
    this.#setFor = at;
    this.#cancel = pipeline.time.after(Math.max(0, at - pipeline.time.now()), () => this.#onTimer());
  }

  stop(): void {
    this.#stopped = true;
    this.#cancel?.();
  }

  #onTimer(): void {
    const { pipeline, confirm } = this.#parts;
    this.#setFor = Number.POSITIVE_INFINITY;
    this.#punctuate();
    // Beside the clock's own timers, which must not wait for Kafka. If it fails, no time is confirmed.
    if (this.#confirming) return;
    this.#confirming = true;
    void pipeline.tracked(async () => {
      await confirm().catch(() => {});
      this.#confirming = false;
      this.#punctuate();
    });
  }

  #punctuate(): void {
    const { pipeline, punctuators, committer } = this.#parts;
    if (this.#stopped || pipeline.halted) return;
    // Timers whose calls overlap would otherwise keep the commit waiting, and the inlets with it, for ever.
    // `reset` is called once the tasks are sealed.
    if (committer.sealing && this.#tasks.some(({ pending }) => pending > 0)) return;
    for (const task of this.#tasks) for (const each of punctuators) each.punctuate(task);
    committer.soon();
    this.reset();
  }
}
