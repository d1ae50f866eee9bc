import type { Task } from "../../tasks/task.ts";
import type { StreamletParts } from "../delivery-mode.ts";
import type { TimeFollower } from "./time-follower.ts";
import type { TransactionCommitter } from "./transaction-committer.ts";

interface SchedulerParts extends StreamletParts {
  readonly follower: Pick<TimeFollower, "poll" | "resume">;
  readonly committer: Pick<TransactionCommitter, "sealing" | "soon">;
}

/** The one timer behind all expiries, timers and windows of an assignment. With nothing due, it is not set. */
export class PunctuationScheduler {
  /** When it last looked upstream unasked, which it does every few seconds. Undefined if it never does. */
  watchedAt: number | undefined;
  readonly #tasks: readonly Task[];
  readonly #parts: SchedulerParts;
  #setFor = Number.POSITIVE_INFINITY;
  #cancel: (() => void) | undefined;
  #polling: Promise<void> | undefined;
  #watch: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(tasks: readonly Task[], parts: SchedulerParts) {
    this.#tasks = tasks;
    this.#parts = parts;
  }

  start(): void {
    const { binding, timekeepers, following, pipeline } = this.#parts;
    const watch = (): void => {
      this.watchedAt = pipeline.time.now();
      void this.poll();
    };
    if ((binding.upstream || pipeline.isFollowed) && timekeepers.length > 0 && following.watchInterval > 0) {
      this.watchedAt = pipeline.time.now();
      this.#watch = setInterval(watch, following.watchInterval).unref();
    }
    this.reset();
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
    clearInterval(this.#watch);
    this.#cancel?.();
  }

  /** Asks how complete the inlets are, and acts on the answer. */
  poll(): Promise<void> {
    const { pipeline, follower } = this.#parts;
    this.#polling ??= pipeline.tracked(async () => {
      await follower.poll();
      this.#polling = undefined;
      this.punctuate();
    });
    return this.#polling;
  }

  /** Call when a task has read a batch, which may complete what was learnt earlier. */
  advance(task: Task): void {
    const { pipeline, timekeepers, committer, follower } = this.#parts;
    if (this.#stopped || pipeline.halted) return;
    for (const timekeeper of timekeepers) timekeeper.punctuate(task);
    follower.resume();
    committer.soon();
  }

  punctuate(): void {
    const { pipeline, punctuators, committer, follower } = this.#parts;
    if (this.#stopped || pipeline.halted) return;
    // Timers whose calls overlap would otherwise keep the commit waiting, and the inlets with it, for ever.
    // `reset` is called once the tasks are sealed.
    if (committer.sealing && this.#tasks.some(({ pending }) => pending > 0)) return;
    for (const task of this.#tasks) for (const each of punctuators) each.punctuate(task);
    follower.resume();
    committer.soon();
    this.reset();
  }

  #onTimer(): void {
    this.#setFor = Number.POSITIVE_INFINITY;
    this.punctuate();
    // Beside the clock's own timers, which must not wait for Kafka.
    if (!this.#stopped) void this.poll();
  }
}
