import type { Logger } from "../../streamlet/context.ts";
import type { Sink } from "../../streamlet/windows.ts";
import type { Following } from "../environment.ts";
import type { InletNode } from "../stages/inlet-node.ts";
import type { Pipeline, Receiver } from "../stages/pipeline.ts";
import type { RecordContext } from "../stages/record-context.ts";
import { type Attempt, currentAttempt } from "../tasks/attempt.ts";
import type { StateHandle } from "../tasks/state-handle.ts";
import type { ResultSource } from "../tasks/task.ts";

/** What a stream's values come from, with no window or join in between. */
export interface Feed {
  readonly inlets: readonly InletNode[];
  readonly sources: readonly ResultSource[];
}

/** What a window or a join is built into. */
export interface OperatorParts<Result> {
  readonly pipeline: Pipeline;
  readonly logger: Logger;
  readonly following: Following;
  readonly feed: Feed;
  readonly next: Receiver<Result>;
}

/** What came of one record. It takes effect only if the attempt that made it succeeds. */
export interface Outcome<Result> {
  readonly time: number;
  readonly results: readonly Result[];
  readonly late: boolean;
}

/** The two halves of a stage that keeps state: the part that may throw and be retried, and the part that follows. */
export interface Processor<T, U> {
  readonly call: (record: T) => U;
  readonly after: Receiver<U>;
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

/** Entries of windows and joins go when event time has passed them, and not by the clock. */
export function warnOfTtl({ name, ttl }: StateHandle, operator: string, logger: Logger): void {
  if (ttl === undefined) return;
  logger.warn(
    `The \`ttl\` of \`state.${name}\` has no effect, since \`${operator}\` removes each entry once time has passed it. Remove the \`ttl\`.`,
  );
}

export function lateOutcome<T>(time: number, record: T, sink: Sink<T> | undefined): Outcome<never> {
  sink?.emit(record);
  return { time, results: noResults, late: true };
}
