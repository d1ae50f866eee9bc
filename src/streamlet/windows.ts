import type { Writable } from "../schema/schema.ts";
import type { State } from "./state.ts";
import type { Stream } from "./stream.ts";
import { type Duration, parseDuration } from "./units.ts";

/** Windows of one size that start at each multiple of `step` since the epoch. In milliseconds. */
export interface FixedWindows {
  readonly kind: "fixed";
  readonly size: number;
  readonly step: number;
}

export interface SessionWindows {
  readonly kind: "session";
  readonly gap: number;
}

const mostOverlap = 1000;

/** Windows one after another. Each record is in one. */
export function tumbling(size: Duration): FixedWindows {
  return sliding(size, size);
}

/** Windows that overlap: one starts `every` so often. */
export function sliding(size: Duration, every: Duration): FixedWindows {
  const windows = { kind: "fixed", size: span(size), step: span(every) } as const;
  if (windows.step <= windows.size && windows.size <= windows.step * mostOverlap) return windows;
  throw new RangeError(
    `Sliding windows of \`${size}\` must start at least that often, and at most ${mostOverlap} times as often, but \`every\` is \`${every}\`.`,
  );
}

/** A window for each run of a key's records. It ends once none has come for `gap`. */
export function sessions(gap: Duration): SessionWindows {
  return { kind: "session", gap: span(gap) };
}

function span(duration: Duration): number {
  const milliseconds = parseDuration(duration) ?? 0;
  if (Number.isInteger(milliseconds) && milliseconds > 0) return milliseconds;
  throw new RangeError(
    `A window needs a duration of whole milliseconds, such as "1 minute", but got \`${duration}\`.`,
  );
}

/** When a record's event happened: a `Date`, or epoch milliseconds. */
export type TimeOf<T> = (record: T) => Date | number | bigint;

/** An outlet, or anything else that takes records. */
export interface Sink<T> {
  readonly emit: (record: T) => void;
}

export interface EventTimeOptions {
  /** How far behind the newest record of its partition a record may be. */
  readonly lateness?: Duration;
  /** How long a partition must be silent before nothing waits for it. The default is 10 seconds. */
  readonly idle?: Duration;
  /** A record further ahead than this moves time only when others bear it out. The default is 6 hours. */
  readonly maxJump?: Duration;
}

export interface WindowOptions<T> extends EventTimeOptions {
  /** Without it, a record's time is the clock's when it is handled. */
  readonly time?: TimeOf<T>;
  /** Gets the records that came too late. They are counted in any case. */
  readonly late?: Sink<T>;
}

export interface SessionOptions<T> extends WindowOptions<T> {
  /** A record for which this is true ends its session at once, as its last. */
  readonly endsWith?: (record: T) => boolean;
}

export interface Aggregation<T, A> {
  readonly initial: () => Writable<A>;
  readonly add: (total: A, record: T) => Writable<A>;
  /** Each window once when it closes (the default), at each change, or all of them each second that any changed. */
  readonly output?: "append" | "update" | "complete";
}

export interface SessionAggregation<T, A> extends Aggregation<T, A> {
  /** Joins two sessions, when a record that was out of order bridges the gap between them. */
  readonly merge: (earlier: A, later: A) => Writable<A>;
}

export interface WindowResult<A> {
  key: string;
  start: Date;
  /** The first moment that is not in the window. */
  end: Date;
  value: A;
}

export interface Windowed<T> {
  aggregate<A>(state: State<A>, aggregation: Aggregation<T, NoInfer<A>>): Stream<WindowResult<A>>;
}

export interface SessionWindowed<T> {
  aggregate<A>(state: State<A>, aggregation: SessionAggregation<T, NoInfer<A>>): Stream<WindowResult<A>>;
}

/** One of the two streams of a join. */
export interface JoinSide<T> {
  /** Keeps its records while they can still find a match. */
  readonly state: State<T>;
  readonly time: TimeOf<T>;
  readonly late?: Sink<T>;
}

export interface JoinOptions<L, R> extends EventTimeOptions {
  /** The most that two records' times may differ by, either way. */
  readonly within: Duration;
  readonly left: JoinSide<L>;
  readonly right: JoinSide<R>;
}

export interface Joined<L, R> {
  key: string;
  left: L;
  right: R;
}
