import { type Cause, JointCause } from "./cause.ts";
import type { Gate } from "./gate.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";

/** Groups `size` values, or fewer once the first has waited `within` milliseconds. */
export function batchStage<T>(
  pipeline: Pipeline,
  gates: readonly Gate[],
  size: number,
  within: number,
  next: Receiver<T[]>,
): Receiver<T> {
  let values: T[] = [];
  let causes: Cause[] = [];
  let cancelTimer: (() => void) | undefined;

  function flush(): void {
    if (values.length === 0) return;
    cancelTimer?.();
    const [batch, cause] = [values, new JointCause(causes, gates.length === 1)];
    values = [];
    causes = [];
    pipeline.forward(next, batch, cause);
  }

  pipeline.onHurry(flush);
  return (value, cause) => {
    cause.hold();
    causes.push(cause);
    if (values.push(value) >= size) flush();
    else if (values.length > 1) return;
    else if (pipeline.hurried) queueMicrotask(flush);
    else cancelTimer = pipeline.time.after(within, flush);
  };
}
