import { Notifier } from "../../../common/promises.ts";
import { systemTime } from "../../clock.ts";
import type { Backpressure } from "../../stages/inlet-node.ts";
import type { Task } from "../../tasks/task.ts";
import type { StreamletParts } from "../delivery-mode.ts";

/** Outputs past this much are committed without waiting for the interval, and the inlets wait meanwhile. */
const mostBytes = 8 * 1024 * 1024;

/** A window downstream gets one task's transaction after another's, and must keep open all that the first spans. */
const mostRecordsBeforeWindow = 8000;

/** While there is a backlog nobody waits for a result, and a key that changes often is better written seldom. */
const backlogSlowdown = 10;

interface CommitterParts extends StreamletParts {
  readonly group: string;
  readonly backpressure: Backpressure;
  readonly onSealed: () => void;
  readonly onFailure: (thrown: unknown) => void;
}

/**
 * Commits the tasks of one assignment. A task is sealed at a moment when nothing of it is in flight. Its
 * transaction is then sent while the next one gathers in memory, so none stays open for a slow handler.
 */
export class TransactionCommitter {
  /** The partitions that are far behind, by any name. */
  readonly #backlogged = new Set<string>();
  readonly #tasks: readonly Task[];
  readonly #parts: CommitterParts;
  readonly #changed = new Notifier();
  #latest: Promise<void> = Promise.resolve();
  #queued: Promise<void> | undefined;
  #cancelTimer: (() => void) | undefined;
  #sealing = false;
  #closed = false;

  constructor(tasks: readonly Task[], parts: CommitterParts) {
    this.#tasks = tasks;
    this.#parts = parts;
  }

  /** Whether it has stopped taking records, and waits for those in flight. */
  get sealing(): boolean {
    return this.#sealing;
  }

  /** Call when a task has changed, or has finished something. */
  soon(): void {
    const { commitInterval, backpressure } = this.#parts;
    this.#changed.notify();
    if (this.#closed) return;
    const full = this.#isFull();
    if (full) backpressure.set(true);
    if (full || commitInterval === 0) void this.now();
    else if (this.#queued === undefined)
      this.#cancelTimer ??= systemTime.after(
        commitInterval * (this.#backlogged.size > 0 ? backlogSlowdown : 1),
        () => void this.now(),
      );
  }

  noteBacklog(partition: string, isBehind: boolean): void {
    if (isBehind) this.#backlogged.add(partition);
    else if (this.#backlogged.delete(partition) && this.#backlogged.size === 0) void this.now();
  }

  /** Resolves once all that was taken so far is committed, or can never be. It does not reject. */
  now(): Promise<void> {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#queued ??= this.#latest.then(() => this.#sealWhenIdle());
    return this.#queued.then(() => this.#latest);
  }

  /** Commits what is in flight, unless a record is held through an outage. Then it commits no more. */
  async finish(): Promise<void> {
    const { errors } = this.#parts;
    let done = false;
    const committed = this.now().then(() => {
      done = true;
    });
    while (!done && !errors.stalled) await Promise.race([committed, errors.stalls.wait()]);
    await this.close();
  }

  /** Seals nothing more. Resolves when what has been sealed is sent. */
  close(): Promise<void> {
    this.#closed = true;
    this.#cancelTimer?.();
    this.#changed.notify();
    this.#parts.backpressure.set(false);
    return this.#latest;
  }

  #isFull(): boolean {
    const total = (count: (task: Task) => number): number =>
      this.#tasks.reduce((sum, task) => sum + count(task), 0);
    if (total(({ bytes }) => bytes) > mostBytes) return true;
    return this.#parts.aligner.feedsWindows && total(({ records }) => records) > mostRecordsBeforeWindow;
  }

  async #sealWhenIdle(): Promise<void> {
    const { pipeline, backpressure, group, onSealed } = this.#parts;
    const busy = (): boolean => !this.#closed && !this.#tasks.every(({ idle }) => idle);
    this.#sealing = true;
    while (busy()) {
      backpressure.set(true);
      await pipeline.flushUntil(this.#changed.wait());
    }
    this.#sealing = false;
    this.#queued = undefined;
    backpressure.set(false);
    if (this.#closed || pipeline.halted) return;
    try {
      onSealed();
      const now = pipeline.time.now();
      const commits = this.#tasks.map((task) => {
        const sealed = task.seal(now);
        return sealed && task.producer.commit(sealed.parts, group, sealed.positions);
      });
      this.#latest = pipeline
        .tracked(() => Promise.all(commits))
        .then(
          () => {},
          (thrown) => this.#fail(thrown),
        );
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  /** Later work builds on what was not committed, so none of it may be. */
  #fail(thrown: unknown): void {
    void this.close();
    this.#parts.onFailure(thrown);
  }
}
