import type { TimeService } from "../clock.ts";
import type { Track } from "../environment.ts";
import type { InletNode } from "./inlet-node.ts";
import type { RecordContext } from "./record-context.ts";

/** Takes a value at once, and never throws. To keep it past the call, it holds the context. */
export type Receiver<T> = (value: T, context: RecordContext) => void;

/** Makes one call of an author's function, as the delivery mode needs it made. */
export type Invoke = <T, U>(
  call: (value: T, traceparent: Uint8Array | undefined) => U | PromiseLike<U>,
  value: T,
  context: RecordContext,
  mayAwait: boolean,
) => U | PromiseLike<U>;

/** In place of a result, for a value that was given up on. */
export const dropped = Symbol("dropped");

/** Decides what follows when one stage's function throws. */
export interface Retrier {
  /** Records that this stage has given up on since it last succeeded. */
  inARow: number;
  /** Never rejects, and never resolves if the streamlet ends first: its records then stay uncommitted. */
  recover<U>(
    thrown: unknown,
    context: RecordContext,
    retry: () => U | PromiseLike<U>,
  ): Promise<U | typeof dropped>;
}

type PipelineParts = Pick<Pipeline, "time" | "track" | "invoke" | "newRetrier" | "fail" | "isFollowed">;

/** What the stages of one streamlet's streams share. */
export class Pipeline {
  readonly time: TimeService;
  readonly track: Track | undefined;
  readonly invoke: Invoke;
  /** Makes the retrier of a stage, given the inlets that feed it. */
  readonly newRetrier: (inlets: readonly InletNode[]) => Retrier;
  /** Ends the streamlet. */
  readonly fail: (thrown: unknown) => void;
  /** Whether a streamlet downstream follows its event time. */
  readonly isFollowed: boolean;
  /** Once halted, no stage starts more work. */
  halted = false;
  #flushers = 0;
  readonly #onFlush: (() => void)[] = [];

  constructor({ time, track, invoke, newRetrier, fail, isFollowed }: PipelineParts) {
    this.time = time;
    this.track = track;
    this.invoke = invoke;
    this.newRetrier = newRetrier;
    this.fail = fail;
    this.isFollowed = isFollowed;
  }

  tracked<T>(work: () => T): T {
    return this.track === undefined ? work() : this.track(work);
  }

  /** Passes on a value whose context the caller holds, and gives up that hold. */
  forward<T>(receiver: Receiver<T>, value: T, context: RecordContext): void {
    if (this.halted || context.abandoned) return;
    receiver(value, context);
    context.release();
  }

  /** Whether someone is waiting for records to finish, so that stages should not wait for more. */
  get flushing(): boolean {
    return this.#flushers > 0;
  }

  onFlush(flush: () => void): void {
    this.#onFlush.push(flush);
  }

  /** Has the stages pass on what they have gathered. */
  flush(): void {
    for (const flush of this.#onFlush) flush();
  }

  async flushUntil(done: Promise<void>): Promise<void> {
    this.#flushers++;
    this.flush();
    await done;
    this.#flushers--;
  }
}
