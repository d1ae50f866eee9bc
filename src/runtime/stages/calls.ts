import Queue from "yocto-queue";
import { isPromiseLike } from "../../common/promises.ts";
import { callTraced } from "../trace.ts";
import { Backpressure, type InletNode } from "./inlet-node.ts";
import { dropped, type Pipeline, type Receiver } from "./pipeline.ts";
import type { RecordContext } from "./record-context.ts";

export interface Concurrency {
  readonly limit: number;
  /** Whether the function may return a promise. */
  readonly mayAwait: boolean;
}

interface Call<U> {
  readonly context: RecordContext;
  done: boolean;
  result: U | typeof dropped;
}

/**
 * The stage behind every operator that calls an author's function. It runs up to `limit` calls at once and passes
 * their results on in order. A plain result costs no promise; a call that throws takes as long as its recovery,
 * so only that stage is retried and no later record overtakes it.
 */
export function callStage<T, U>(
  pipeline: Pipeline,
  inlets: readonly InletNode[],
  { limit, mayAwait }: Concurrency,
  call: (value: T) => U | PromiseLike<U>,
  next: Receiver<U>,
): Receiver<T> {
  const retrier = pipeline.newRetrier(inlets);
  const backpressure = new Backpressure(inlets);
  const waiting = new Queue<{ readonly value: T; readonly context: RecordContext }>();
  const calls = new Queue<Call<U>>();

  function traced(value: T, traceparent: Uint8Array | undefined): U | PromiseLike<U> {
    const { track } = pipeline;
    return track === undefined
      ? callTraced(traceparent, call, value)
      : track(() => callTraced(traceparent, call, value));
  }

  function attempt(value: T, context: RecordContext): U | PromiseLike<U> {
    return pipeline.invoke(traced, value, context, mayAwait);
  }

  function start(value: T, context: RecordContext): void {
    let outcome: U | PromiseLike<U>;
    try {
      outcome = attempt(value, context);
    } catch (thrown) {
      outcome = Promise.reject(thrown);
    }
    if (calls.size > 0 || isPromiseLike(outcome)) {
      follow(outcome, value, context);
    } else {
      retrier.inARow = 0;
      next(outcome, context);
    }
  }

  function follow(outcome: U | PromiseLike<U>, value: T, context: RecordContext): void {
    const entry: Call<U> = { context, done: false, result: dropped };
    const finish = (result: U | typeof dropped): void => {
      if (result !== dropped) retrier.inARow = 0;
      entry.result = result;
      entry.done = true;
      advance();
    };
    context.hold();
    calls.enqueue(entry);
    backpressure.set(calls.size >= limit);
    Promise.resolve(outcome).then(finish, (thrown) =>
      retrier.recover(thrown, context, () => attempt(value, context)).then(finish),
    );
  }

  function advance(): void {
    while (calls.peek()?.done) {
      const { result, context } = calls.dequeue() as Call<U>;
      if (result === dropped) context.release();
      else pipeline.forward(next, result as U, context);
    }
    while (calls.size < limit) {
      const queued = waiting.dequeue();
      if (queued === undefined) break;
      pipeline.forward(start, queued.value, queued.context);
    }
    backpressure.set(calls.size >= limit);
  }

  return (value, context) => {
    if (pipeline.halted) return context.hold();
    if (calls.size < limit) return start(value, context);
    context.hold();
    waiting.enqueue({ value, context });
  };
}
