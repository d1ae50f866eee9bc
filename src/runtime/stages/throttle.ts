import { Queue } from "../../common/queue.ts";
import { type Gate, Valve } from "./backpressure.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";
import type { Cause } from "./record-context.ts";

/** Lets at most `count` values pass in any `period` milliseconds. */
export function throttleStage<T>(
  pipeline: Pipeline,
  gates: readonly Gate[],
  count: number,
  period: number,
  next: Receiver<T>,
): Receiver<T> {
  const valve = new Valve(gates);
  const waiting = new Queue<{ readonly value: T; readonly cause: Cause }>();
  const passedAt = new Queue<number>();
  let resting = false;

  function pass(): void {
    resting = false;
    for (;;) {
      const now = pipeline.time.now();
      while ((passedAt.first ?? Number.POSITIVE_INFINITY) <= now - period) passedAt.shift();
      if (passedAt.length >= count) {
        resting = true;
        pipeline.time.after((passedAt.first as number) + period - now, pass);
        break;
      }
      const queued = waiting.shift();
      if (queued === undefined) break;
      if (!queued.cause.abandoned) passedAt.push(now);
      pipeline.forward(next, queued.value, queued.cause);
    }
    valve.set(resting);
  }

  return (value, cause) => {
    cause.hold();
    waiting.push({ value, cause });
    if (!resting) pass();
  };
}
