import type { Task } from "../tasks/task.ts";
import type { Gate } from "./backpressure.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";
import { type Cause, JointCause } from "./record-context.ts";

interface Gathering<T> {
  readonly values: T[];
  readonly causes: Cause[];
  cancelTimer?: () => void;
}

/** Groups `size` values, or fewer once the first has waited `within` milliseconds. */
export function batchStage<T>(
  pipeline: Pipeline,
  gates: readonly Gate[],
  size: number,
  within: number,
  next: Receiver<T[]>,
): Receiver<T> {
  /** One for each task, since what a batch causes must be in one transaction. */
  const open = new Map<Task | undefined, Gathering<T>>();

  function flush(task: Task | undefined): void {
    const batch = open.get(task);
    if (batch === undefined) return;
    open.delete(task);
    batch.cancelTimer?.();
    pipeline.forward(
      next,
      batch.values,
      new JointCause(batch.causes, gates.length === 1 || task !== undefined),
    );
  }

  function begin(task: Task | undefined): Gathering<T> {
    const batch: Gathering<T> = { values: [], causes: [] };
    open.set(task, batch);
    if (pipeline.hurried) queueMicrotask(() => flush(task));
    else batch.cancelTimer = pipeline.time.after(within, () => flush(task));
    return batch;
  }

  pipeline.onHurry(() => {
    for (const task of [...open.keys()]) flush(task);
  });
  return (value, cause) => {
    const { values, causes } = open.get(cause.task) ?? begin(cause.task);
    cause.hold();
    causes.push(cause);
    if (values.push(value) >= size) flush(cause.task);
  };
}
