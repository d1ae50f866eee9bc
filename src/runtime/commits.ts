import type { Membership, Position } from "../log/log.ts";
import type { Timekeeper } from "./clock.ts";
import type { Progress } from "./progress.ts";

/** About this much work is repeated after a crash. */
const commitEvery = 1000;

/** Tells an inlet's group how far it is done. */
export class Commits {
  readonly #time: Timekeeper;
  readonly #partitions: ReadonlyMap<number, Progress>;
  readonly #flushOutputs: () => Promise<void>;
  readonly #fail: (thrown: unknown) => void;
  #membership: Membership | undefined;
  #latest: Promise<void> = Promise.resolve();
  #cancelTimer: (() => void) | undefined;
  #frozen: ReadonlyMap<Progress, Position> | undefined;

  constructor(
    time: Timekeeper,
    partitions: ReadonlyMap<number, Progress>,
    flushOutputs: () => Promise<void>,
    fail: (thrown: unknown) => void,
  ) {
    this.#time = time;
    this.#partitions = partitions;
    this.#flushOutputs = flushOutputs;
    this.#fail = fail;
  }

  sendTo(membership: Membership): void {
    this.#membership = membership;
  }

  /** Call when a position may have moved. An idle inlet has no timer. */
  soon(): void {
    if (this.#frozen !== undefined) return;
    this.#cancelTimer ??= this.#time.after(commitEvery, () => {
      this.now().then(() => {
        this.#cancelTimer = undefined;
        if (this.#moved().length > 0) this.soon();
      }, this.#fail);
    });
  }

  /** One at a time, so that an older commit cannot overtake a newer one. */
  now(): Promise<void> {
    this.#latest = this.#latest.then(() => this.#commit());
    return this.#latest;
  }

  /** From here on, work that ends may have been cut short, so it does not count as done. */
  freeze(): void {
    this.#cancelTimer?.();
    this.#frozen = new Map([...this.#partitions.values()].map((progress) => [progress, progress.position]));
  }

  async #commit(): Promise<void> {
    // The order gives at-least-once: positions first, then the flush that covers all that their records wrote.
    const moved = this.#moved();
    if (moved.length === 0) return;
    await this.#flushOutputs();
    const owned = moved.filter(([progress]) => this.#partitions.get(progress.partition) === progress);
    if (owned.length > 0 && (await this.#membership?.commit(owned.map(([, position]) => position)))) {
      for (const [progress, { offset }] of owned) progress.committed = offset;
    }
  }

  #moved(): (readonly [Progress, Position])[] {
    const positions =
      this.#frozen ??
      [...this.#partitions.values()].map((progress) => [progress, progress.position] as const);
    return [...positions].filter(([progress, { offset }]) => offset > progress.committed);
  }
}
