import { deferred } from "../../../common/promises.ts";
import type { Membership } from "../../../log/log.ts";
import { partitionKey } from "../../../log/partition-key.ts";
import type { TimeService } from "../../clock.ts";
import type { Progress } from "../../inlets/inlet-partition.ts";

/** About this much work is repeated after a crash. */
const commitEvery = 1000;

interface CommitParts {
  readonly time: TimeService;
  readonly partitions: ReadonlyMap<string, Progress>;
  /** Then a record counts as soon as it is taken, done or not. */
  readonly atMostOnce: boolean;
  readonly flushOutputs: () => Promise<void>;
  readonly fail: (thrown: unknown) => void;
}

type Mark = readonly [Progress, number];

/** Tells an inlet's group how far it is done. */
export class Commits {
  readonly membership = deferred<Membership>();
  readonly #parts: CommitParts;
  #latest: Promise<unknown> = Promise.resolve();
  #cancelTimer: (() => void) | undefined;
  #frozen: readonly Mark[] | undefined;

  constructor(parts: CommitParts) {
    this.#parts = parts;
  }

  /** Call when a position may have moved. An idle inlet has no timer. */
  soon(): void {
    const { time, atMostOnce, fail } = this.#parts;
    if (this.#frozen !== undefined || atMostOnce) return;
    this.#cancelTimer ??= time.after(commitEvery, () => {
      this.now().then(() => {
        this.#cancelTimer = undefined;
        if (this.#moved().length > 0) this.soon();
      }, fail);
    });
  }

  async now(): Promise<void> {
    await this.#inTurn(async () => {
      // The order gives at-least-once: positions first, then the flush that covers all that their records wrote.
      const moved = this.#moved();
      if (moved.length === 0) return false;
      await this.#parts.flushOutputs();
      return this.#send(moved);
    });
  }

  /** Commits records before they are taken. A clean stop gives back those that it did not reach. */
  ahead(progress: Progress, offset: number): Promise<boolean> {
    return this.#inTurn(() => this.#send([[progress, offset]]));
  }

  /** From here on, work that ends may have been cut short, so it does not count as done. */
  freeze(): void {
    this.#cancelTimer?.();
    this.#frozen = this.#marks();
  }

  /** One at a time, so that an older commit cannot overtake a newer one. */
  #inTurn(commit: () => Promise<boolean>): Promise<boolean> {
    const outcome = this.#latest.then(commit);
    this.#latest = outcome;
    return outcome;
  }

  async #send(marks: readonly Mark[]): Promise<boolean> {
    const membership = await this.membership.promise;
    const owned = marks.filter(
      ([progress]) => this.#parts.partitions.get(partitionKey(progress)) === progress,
    );
    const positions = owned.map(([{ topic, partition }, offset]) => ({ topic, partition, offset }));
    if (owned.length === 0 || !(await membership.commit(positions))) return false;
    for (const [progress, offset] of owned) progress.committed = offset;
    return true;
  }

  #marks(): Mark[] {
    const { partitions, atMostOnce } = this.#parts;
    return [...partitions.values()].map((progress) => [progress, atMostOnce ? progress.next : progress.done]);
  }

  #moved(): Mark[] {
    return (this.#frozen ?? this.#marks()).filter(([progress, offset]) => offset !== progress.committed);
  }
}
