import type { Timekeeper } from "../clock.ts";
import type { Cause } from "./cause.ts";

/** Takes a value at once. To keep it past the call, it holds the cause. */
export type Receiver<T> = (value: T, cause: Cause) => void;

/** Wraps work that may be asynchronous. The testkit watches it to know when all is done. */
export type Track = <T>(work: () => T) => T;

/** What the stages of one streamlet's streams share. */
export class Pipeline {
  readonly time: Timekeeper;
  readonly track: Track;
  /** Reports that a streamlet's code threw. The cause stays held, so its records are read again. */
  readonly fail: (thrown: unknown, cause: Cause) => void;
  /** Once halted, no stage starts more work. */
  halted = false;
  #hurries = 0;
  readonly #onHurry: (() => void)[] = [];

  constructor(time: Timekeeper, track: Track, onFailure: (thrown: unknown, cause: Cause) => void) {
    this.time = time;
    this.track = track;
    this.fail = (thrown, cause) => {
      if (this.halted) return;
      this.halted = true;
      onFailure(thrown, cause);
    };
  }

  /** Passes on a value whose cause the caller holds, and gives up that hold. */
  forward<T>(receiver: Receiver<T>, value: T, cause: Cause): void {
    if (this.halted) return;
    try {
      receiver(value, cause);
      cause.release();
    } catch (thrown) {
      this.fail(thrown, cause);
    }
  }

  /** Whether someone is waiting for records to finish, so that stages should not wait for more. */
  get hurried(): boolean {
    return this.#hurries > 0;
  }

  onHurry(flush: () => void): void {
    this.#onHurry.push(flush);
  }

  async hurryUntil(done: Promise<void>): Promise<void> {
    this.#hurries++;
    for (const flush of this.#onHurry) flush();
    await done;
    this.#hurries--;
  }
}
