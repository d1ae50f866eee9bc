import type { Sink } from "../../streamlet/windows.ts";
import type { InletNode } from "../stages/inlet-node.ts";
import type { Pipeline, Receiver } from "../stages/pipeline.ts";
import type { RecordContext } from "../stages/record-context.ts";
import { type Attempt, currentAttempt } from "../tasks/attempt.ts";

/** What a window or a join is built into. */
export interface OperatorParts<Result> {
  readonly pipeline: Pipeline;
  /** Those that feed it. */
  readonly inlets: readonly InletNode[];
  readonly next: Receiver<Result>;
}

/** What came of one record. It takes effect only if the attempt that made it succeeds. */
export interface Outcome<Result> {
  readonly time: number;
  readonly results: readonly Result[];
  readonly late: boolean;
}

/** The two halves of a stage that keeps state: the part that may throw and be retried, and the part that follows. */
export interface Processor<T, Result> {
  readonly call: (record: T) => Outcome<Result>;
  readonly after: Receiver<Outcome<Result>>;
}

export const noResults: readonly never[] = [];

export function currentContext(): RecordContext {
  return (currentAttempt() as Attempt).context;
}

/** Refuses at the start what would else fail with each record. */
export function checkTiming({ time, late }: { readonly time?: unknown; readonly late?: Sink<never> }): void {
  if (time !== undefined && typeof time !== "function")
    throw new TypeError("`time` must be a function, such as `(record) => record.timestamp`.");
  if (late !== undefined && typeof late?.emit !== "function")
    throw new TypeError("`late` must be an outlet, such as `outlets.late`.");
}

export function countLate({ inputs }: RecordContext): void {
  for (const { from } of inputs) from.inlet.stats.late++;
}

export function lateOutcome<T>(time: number, record: T, sink: Sink<T> | undefined): Outcome<never> {
  sink?.emit(record);
  return { time, results: noResults, late: true };
}
