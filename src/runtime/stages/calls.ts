import { isPromiseLike } from "../../common/promises.ts";
import { Queue } from "../../common/queue.ts";
import { attemptIn } from "../tasks/attempt.ts";
import { callTraced } from "../trace.ts";
import { type Gate, Valve } from "./backpressure.ts";
import { dropped, type Pipeline, type Receiver } from "./pipeline.ts";
import type { Cause } from "./record-context.ts";

export interface Concurrency {
  readonly limit: number;
  /** Whether the function may return a promise. */
  readonly mayAwait: boolean;
}

interface Call<U> {
  readonly cause: Cause;
  done: boolean;
  result: U | typeof dropped;
}

/**
 * The stage behind every step that calls an author's function. It runs up to `limit` calls at once and passes
 * their results on in order. A plain result costs no promise; a call that throws takes as long as its recovery,
 * so only that step is retried and no later record overtakes it.
 */
export function callStage<T, U>(
  pipeline: Pipeline,
  gates: readonly Gate[],
  { limit, mayAwait }: Concurrency,
  call: (value: T) => U | PromiseLike<U>,
  next: Receiver<U>,
): Receiver<T> {
  const guard = pipeline.newGuard(gates);
  const valve = new Valve(gates);
  const waiting = new Queue<{ readonly value: T; readonly cause: Cause }>();
  const calls = new Queue<Call<U>>();

  function invoke(value: T, traceparent: Uint8Array | undefined): U | PromiseLike<U> {
    const { track } = pipeline;
    return track === undefined
      ? callTraced(traceparent, call, value)
      : track(() => callTraced(traceparent, call, value));
  }

  function attempt(value: T, cause: Cause): U | PromiseLike<U> {
    const { task, traceparent } = cause;
    return task === undefined ? invoke(value, traceparent) : attemptIn(task, cause, mayAwait, invoke, value);
  }

  function start(value: T, cause: Cause): void {
    let outcome: U | PromiseLike<U>;
    try {
      outcome = attempt(value, cause);
    } catch (thrown) {
      outcome = Promise.reject(thrown);
    }
    if (calls.length > 0 || isPromiseLike(outcome)) {
      follow(outcome, value, cause);
    } else {
      guard.inARow = 0;
      next(outcome, cause);
    }
  }

  function follow(outcome: U | PromiseLike<U>, value: T, cause: Cause): void {
    const entry: Call<U> = { cause, done: false, result: dropped };
    const finish = (result: U | typeof dropped): void => {
      if (result !== dropped) guard.inARow = 0;
      entry.result = result;
      entry.done = true;
      advance();
    };
    cause.hold();
    calls.push(entry);
    valve.set(calls.length >= limit);
    Promise.resolve(outcome).then(finish, (thrown) =>
      guard.recover(thrown, cause, () => attempt(value, cause)).then(finish),
    );
  }

  function advance(): void {
    while (calls.first?.done) {
      const { result, cause } = calls.shift() as Call<U>;
      if (result === dropped) cause.release();
      else pipeline.forward(next, result as U, cause);
    }
    while (calls.length < limit) {
      const queued = waiting.shift();
      if (queued === undefined) break;
      pipeline.forward(start, queued.value, queued.cause);
    }
    valve.set(calls.length >= limit);
  }

  return (value, cause) => {
    if (pipeline.halted) return cause.hold();
    if (calls.length < limit) return start(value, cause);
    cause.hold();
    waiting.push({ value, cause });
  };
}
