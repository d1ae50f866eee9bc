import type { InletNode } from "./inlet-node.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";
import { BatchContext, type RecordContext } from "./record-context.ts";

type BatchKey = string | number | undefined;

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
  /**
   * One for each task, since what a batch causes must be in one transaction. Where event time is followed
   * downstream, one for each origin too, since what it causes must say where it began.
   */
  const open = new Map<BatchKey, OpenBatch<T>>();
  const keyOf = ({ task, provenance }: RecordContext): BatchKey =>
    pipeline.isFollowed ? `${task?.partition}:${provenance?.origin}` : task?.partition;

  function flush(key: BatchKey): void {
    const batch = open.get(key);
    if (batch === undefined) return;
    const { values, contexts, cancelTimer } = batch;
    open.delete(key);
    cancelTimer?.();
    pipeline.forward(
      next,
      values,
      new BatchContext(contexts, inlets.length === 1 || contexts[0]?.task !== undefined),
    );
  }

  function begin(key: BatchKey): OpenBatch<T> {
    const batch: OpenBatch<T> = { values: [], contexts: [] };
    open.set(key, batch);
    if (pipeline.flushing) queueMicrotask(() => flush(key));
    else batch.cancelTimer = pipeline.time.after(within, () => flush(key));
    return batch;
  }

  pipeline.onFlush(() => {
    for (const key of [...open.keys()]) flush(key);
  });
  return (value, context) => {
    const key = keyOf(context);
    const { values, contexts } = open.get(key) ?? begin(key);
    context.hold();
    contexts.push(context);
    if (values.push(value) >= size) flush(key);
  };
}
