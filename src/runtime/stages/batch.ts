import type { InletNode, TaskRef } from "./inlet-node.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";
import { BatchContext, type RecordContext } from "./record-context.ts";

interface OpenBatch<T> {
  readonly values: T[];
  readonly contexts: RecordContext[];
  cancelTimer?: () => void;
}

/** Groups `size` values, or fewer once the first has waited `within` milliseconds. */
export function batchStage<T>(
  pipeline: Pipeline,
  inlets: readonly InletNode[],
  size: number,
  within: number,
  next: Receiver<T[]>,
): Receiver<T> {
  /** One for each task, since what a batch causes must be in one transaction. */
  const open = new Map<TaskRef | undefined, OpenBatch<T>>();

  function flush(task: TaskRef | undefined): void {
    const batch = open.get(task);
    if (batch === undefined) return;
    open.delete(task);
    batch.cancelTimer?.();
    pipeline.forward(
      next,
      batch.values,
      new BatchContext(batch.contexts, inlets.length === 1 || task !== undefined),
    );
  }

  function begin(task: TaskRef | undefined): OpenBatch<T> {
    const batch: OpenBatch<T> = { values: [], contexts: [] };
    open.set(task, batch);
    if (pipeline.flushing) queueMicrotask(() => flush(task));
    else batch.cancelTimer = pipeline.time.after(within, () => flush(task));
    return batch;
  }

  pipeline.onFlush(() => {
    for (const task of [...open.keys()]) flush(task);
  });
  return (value, context) => {
    const { values, contexts } = open.get(context.task) ?? begin(context.task);
    context.hold();
    contexts.push(context);
    if (values.push(value) >= size) flush(context.task);
  };
}
