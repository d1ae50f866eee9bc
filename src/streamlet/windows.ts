import type { Writable } from "../schema/schema.ts";
import type { State } from "./state.ts";
import type { Stream } from "./stream.ts";
import { type Duration, parseDuration } from "./units.ts";

/**
 * Windows of one size that start at each multiple of `step` since the epoch. In milliseconds.
 * @example const hourly: FixedWindows = tumbling("1 hour");
 */
export interface FixedWindows {
  readonly kind: "fixed";
  readonly size: number;
  readonly step: number;
}

/**
 * Windows that each end once a key has had no record for `gap` milliseconds.
 * @example const visits: SessionWindows = sessions("30 minutes");
 */
export interface SessionWindows {
  readonly kind: "session";
  readonly gap: number;
}

const mostOverlap = 1000;

/**
 * Windows one after another. Each record is in one.
 * @example orders.window(tumbling("1 minute"));
 */
export function tumbling(size: Duration): FixedWindows {
  return sliding(size, size);
}

/**
 * Windows that overlap: one starts `every` so often.
 * @example orders.window(sliding("1 hour", "5 minutes"));
 */
export function sliding(size: Duration, every: Duration): FixedWindows {
  const windows = { kind: "fixed", size: span(size), step: span(every) } as const;
  if (windows.step <= windows.size && windows.size <= windows.step * mostOverlap) return windows;
  throw new RangeError(
    `Sliding windows of \`${size}\` must start at least that often, and at most ${mostOverlap} times as often, but \`every\` is \`${every}\`.`,
  );
}

/**
 * A window for each run of a key's records. It ends once none has come for `gap`.
 * @example orders.window(sessions("30 minutes"));
 */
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
export type Sink<T> = {
  readonly emit: (record: T) => void;
};

export type EventTimeOptions = {
  /**
   * How far behind the newest record of its partition a record may be.
   * @default 0, but a session's `gap` and a join's `within`
   */
  readonly lateness?: Duration;
  /** How long a partition must be silent before nothing waits for it. @default "10 seconds" */
  readonly idle?: Duration;
  /** A record further ahead than this moves time only when others bear it out. @default "6 hours" */
  readonly maxJump?: Duration;
};

/**
 * Which time a window goes by, and what becomes of late records.
 * @example orders.window(tumbling("1 minute"), { time: (order) => order.time, lateness: "10 seconds" });
 */
export interface WindowOptions<T> extends EventTimeOptions {
  /** When a record's event happened. @default the clock's time when it is handled */
  readonly time?: TimeOf<T>;
  /** Gets the records that came too late. They are counted in any case. */
  readonly late?: Sink<T>;
}

/**
 * The options of a window, and a way to end a session early.
 * @example orders.window(sessions("30 minutes"), { endsWith: (order) => order.amount === 0 });
 */
export interface SessionOptions<T> extends WindowOptions<T> {
  /** A record for which this is true ends its session at once, as its last. */
  readonly endsWith?: (record: T) => boolean;
}

/**
 * How a window's records are folded into one value.
 * @example const sum: Aggregation<Order, number> = { initial: () => 0, add: (total, order) => total + order.amount };
 */
export interface Aggregation<T, A> {
  /** The value of a window that has no records yet. */
  readonly initial: () => Writable<A>;
  /** The value with one more record. */
  readonly add: (total: A, record: T) => Writable<A>;
  /** Each window once when it closes, at each change, or all of them each second that any changed. @default "append" */
  readonly output?: "append" | "update" | "complete";
}

/**
 * An aggregation whose values can be merged, as those of sessions must be.
 * @example const count: SessionAggregation<Order, number> = { initial: () => 0, add: (n) => n + 1, merge: (a, b) => a + b };
 */
export interface SessionAggregation<T, A> extends Aggregation<T, A> {
  /** Joins two sessions, when a record that was out of order bridges the gap between them. */
  readonly merge: (earlier: A, later: A) => Writable<A>;
}

/**
 * One key's value in one window.
 * @example const describe = ({ key, start, value }: WindowResult<number>) => `${key}: ${value} since ${start}`;
 */
export interface WindowResult<A> {
  key: string;
  start: Date;
  /** The first moment that is not in the window. */
  end: Date;
  value: A;
}

export type Windowed<T> = {
  /** Folds each window's records into a value, which `state` keeps while it is open. */
  aggregate<A>(state: State<A>, aggregation: Aggregation<T, NoInfer<A>>): Stream<WindowResult<A>>;
};

export type SessionWindowed<T> = {
  /** Folds each session's records into a value, which `state` keeps while it is open. */
  aggregate<A>(state: State<A>, aggregation: SessionAggregation<T, NoInfer<A>>): Stream<WindowResult<A>>;
};

/** One of the two streams of a join. */
export type JoinSide<T> = {
  /** Keeps its records while they can still find a match. */
  readonly state: State<T>;
  readonly time: TimeOf<T>;
  readonly late?: Sink<T>;
};

/**
 * How close in time two records must be to match, and where each side keeps its own.
 * @example
 * orders.join(payments, {
 *   within: "1 hour",
 *   left: { state: state.orders, time: (order) => order.time },
 *   right: { state: state.payments, time: (payment) => payment.time },
 * });
 */
export interface JoinOptions<L, R> extends EventTimeOptions {
  /** The most that two records' times may differ by, either way. */
  readonly within: Duration;
  readonly left: JoinSide<L>;
  readonly right: JoinSide<R>;
}

/**
 * Two records that a join has matched, and their key.
 * @example const owed = ({ left, right }: Joined<Order, Payment>) => left.amount - right.amount;
 */
export interface Joined<L, R> {
  key: string;
  left: L;
  right: R;
}
