import type { Cause } from "./cause.ts";
import type { Valve } from "./gate.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";
import { Queue } from "./queue.ts";

interface Call<U> {
  readonly cause: Cause;
  done: boolean;
  result?: U;
}

/** Runs up to `limit` calls at once and passes their results on in order. A plain result costs no promise. */
export function mapAsyncStage<T, U>(
  pipeline: Pipeline,
  valve: Valve,
  limit: number,
  transform: (value: T) => U | PromiseLike<U>,
  next: Receiver<U>,
): Receiver<T> {
  const waiting = new Queue<{ readonly value: T; readonly cause: Cause }>();
  const calls = new Queue<Call<U>>();

  function start(value: T, cause: Cause): void {
    const result = pipeline.track(() => transform(value));
    if (isPromiseLike(result)) {
      const call: Call<U> = { cause, done: false };
      cause.hold();
      calls.push(call);
      result.then(
        (resolved) => {
          call.result = resolved;
          call.done = true;
          advance();
        },
        (thrown) => pipeline.fail(thrown, cause),
      );
    } else if (calls.length === 0) {
      next(result, cause);
    } else {
      cause.hold();
      calls.push({ cause, done: true, result });
    }
  }

  function advance(): void {
    while (calls.first?.done) {
      const { result, cause } = calls.shift() as Call<U>;
      pipeline.forward(next, result as U, cause);
    }
    while (calls.length < limit) {
      const queued = waiting.shift();
      if (queued === undefined) break;
      pipeline.forward(start, queued.value, queued.cause);
    }
    valve.set(calls.length >= limit);
  }

  return (value, cause) => {
    if (calls.length < limit) {
      start(value, cause);
      valve.set(calls.length >= limit);
    } else {
      cause.hold();
      waiting.push({ value, cause });
    }
  };
}

export function isPromiseLike<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === "function";
}
