import Queue from "yocto-queue";
import { Backpressure, type InletNode } from "./inlet-node.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";
import type { RecordContext } from "./record-context.ts";

/** Lets at most `count` values pass in any `period` milliseconds. */
export function throttleStage<T>(
  pipeline: Pipeline,
  inlets: readonly InletNode[],
  count: number,
  period: number,
  next: Receiver<T>,
): Receiver<T> {
  const backpressure = new Backpressure(inlets);
  const waiting = new Queue<{ readonly value: T; readonly context: RecordContext }>();
  const passedAt = new Queue<number>();
  let resting = false;

  function pass(): void {
    resting = false;
    for (;;) {
      const now = pipeline.time.now();
      while ((passedAt.peek() ?? Number.POSITIVE_INFINITY) <= now - period) passedAt.dequeue();
      if (passedAt.size >= count) {
        resting = true;
        pipeline.time.after((passedAt.peek() as number) + period - now, pass);
        break;
      }
      const queued = waiting.dequeue();
      if (queued === undefined) break;
      if (!queued.context.abandoned) passedAt.enqueue(now);
      pipeline.forward(next, queued.value, queued.context);
    }
    backpressure.set(resting);
  }

  return (value, context) => {
    context.hold();
    waiting.enqueue({ value, context });
    if (!resting) pass();
  };
}
