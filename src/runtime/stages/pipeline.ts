import type { TimeService } from "../clock.ts";
import type { Timed } from "../tasks/state-handle.ts";
import type { Gate } from "./backpressure.ts";
import type { Cause } from "./record-context.ts";

/** Takes a value at once, and never throws. To keep it past the call, it holds the cause. */
export type Receiver<T> = (value: T, cause: Cause) => void;

/** Wraps work that may be asynchronous. The testkit watches it to know when all is done. */
export type Track = <T>(work: () => T) => T;

/** In place of a result, for a value that was given up on. */
export const dropped = Symbol("dropped");

/** Decides what follows when one step's function throws. */
export interface Guard {
  /** Records that this step has given up on since it last succeeded. */
  inARow: number;
  /** Never rejects, and never resolves if the streamlet ends first: the cause then stays uncommitted. */
  recover<U>(thrown: unknown, cause: Cause, retry: () => U | PromiseLike<U>): Promise<U | typeof dropped>;
}

/** Makes the guard of a step, given the gates of the inlets that feed it. */
type NewGuard = (gates: readonly Gate[]) => Guard;

type PipelineParts = Pick<Pipeline, "time" | "track" | "newGuard" | "countLate" | "fail" | "exactlyOnce">;

/** What the stages of one streamlet's streams share. */
export class Pipeline {
  readonly time: TimeService;
  readonly track: Track | undefined;
  readonly newGuard: NewGuard;
  readonly countLate: (cause: Cause) => void;
  /** Ends the streamlet. */
  readonly fail: (thrown: unknown) => void;
  readonly exactlyOnce: boolean;
  /** The states, windows and joins. */
  readonly timed: Timed[] = [];
  /** Once halted, no stage starts more work. */
  halted = false;
  #hurries = 0;
  readonly #onHurry: (() => void)[] = [];

  constructor({ time, track, newGuard, countLate, fail, exactlyOnce }: PipelineParts) {
    this.fail = fail;
    this.exactlyOnce = exactlyOnce;
    this.countLate = countLate;
    this.time = time;
    this.track = track;
    this.newGuard = newGuard;
  }

  tracked<T>(work: () => T): T {
    return this.track === undefined ? work() : this.track(work);
  }

  /** Passes on a value whose cause the caller holds, and gives up that hold. */
  forward<T>(receiver: Receiver<T>, value: T, cause: Cause): void {
    if (this.halted || cause.abandoned) return;
    receiver(value, cause);
    cause.release();
  }

  /** Whether someone is waiting for records to finish, so that stages should not wait for more. */
  get hurried(): boolean {
    return this.#hurries > 0;
  }

  onHurry(flush: () => void): void {
    this.#onHurry.push(flush);
  }

  /** Has the stages pass on what they have gathered. */
  flush(): void {
    for (const flush of this.#onHurry) flush();
  }

  async hurryUntil(done: Promise<void>): Promise<void> {
    this.#hurries++;
    this.flush();
    await done;
    this.#hurries--;
  }
}
