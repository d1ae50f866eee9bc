import type { Writable } from "../schema/schema.ts";
import type { Partition, PartitionWriter, Positioned } from "./partitions.ts";
import type { State } from "./state.ts";
import type { Duration } from "./units.ts";
import type {
  EventTimeOptions,
  FixedWindows,
  Joined,
  JoinOptions,
  SessionOptions,
  SessionWindowed,
  SessionWindows,
  TimeOf,
  Windowed,
  WindowOptions,
} from "./windows.ts";

/**
 * Records on their way from an inlet, in the order of each partition. A record is committed once all that it
 * caused is done and acknowledged. A stream that is used twice gives every record to both uses.
 * @example orders.filter((order) => order.amount > 0).batch(100).forEach(save);
 */
export interface Stream<T> {
  /** Turns each record into another. For a function that returns a promise, use `mapAsync`. */
  map<U>(transform: (record: T) => U): Stream<U>;
  /** Keeps the records for which `keep` is true, and narrows their type. */
  filter<U extends T>(keep: (record: T) => record is U): Stream<U>;
  /** Keeps the records for which `keep` is true. */
  filter(keep: (record: T) => boolean): Stream<T>;
  /** Turns each record into any number of records. */
  flatMap<U>(expand: (record: T) => Iterable<U>): Stream<U>;
  /** Runs up to `limit` calls at once. The results keep the records' order. */
  mapAsync<U>(limit: number, transform: (record: T) => PromiseLike<U> | U): Stream<U>;
  /** Groups `size` records, or fewer once the first has waited `within` (one second by default). */
  batch(size: number, within?: Duration): Stream<T[]>;
  /** Interleaves this stream and the others as records arrive. */
  merge<U = T>(...others: readonly Stream<U>[]): Stream<T | U>;
  /** Lets at most `count` records pass in any period of `per` (one second by default). */
  throttle(count: number, per?: Duration): Stream<T>;
  /** Each record with where it was read. */
  withPosition(): Stream<Positioned<T>>;
  /** The inlets that feed it take no more records until the function that this returns is called. Those in flight go on. */
  pause(): () => void;
  /** Groups each key's records by time. */
  window(windows: FixedWindows, options?: WindowOptions<T>): Windowed<T>;
  /** Groups each key's records into sessions. */
  window(windows: SessionWindows, options?: SessionOptions<T>): SessionWindowed<T>;
  /** The same records. The timers of `state` follow their event time in place of the clock. */
  withEventTime(
    state: Pick<State<unknown>, "timers">,
    options: EventTimeOptions & { readonly time: TimeOf<T> },
  ): Stream<T>;
  /** Every pair of records, one from each stream, that have one key and are close in time. */
  join<L, R>(this: Stream<L>, right: Stream<R>, options: JoinOptions<L, R>): Stream<Joined<L, R>>;
  /** As `join`, and a record of this stream that found no match comes with `null` once none can come. */
  leftJoin<L, R>(this: Stream<L>, right: Stream<R>, options: JoinOptions<L, R>): Stream<Joined<L, R | null>>;
  /** Each record with the latest of `table` that has its key. A `null` in `table` removes the key. */
  joinTable<R>(table: Stream<NoInfer<R> | null>, state: State<R>): Stream<Joined<T, R | null>>;
  /** Ends the stream. If `handle` returns a promise, the next record waits for it. */
  forEach(handle: (record: T) => unknown): void;
  /** Ends the stream by writing each record to an outlet. */
  to(outlet: { readonly emit: (record: T) => void }): void;
  /** Ends the stream in a writer for each partition, which commits once its oldest record has waited `within`. */
  toWriters(
    within: Duration,
    open: (partition: Partition) => PartitionWriter<T> | PromiseLike<PartitionWriter<T>>,
  ): void;
}

/**
 * An outlet, as logic sees it. A record that does not fit its schema is refused with a `RecordError`.
 * @example orders.forEach((order) => outlets.out.emit({ ...order, amount: order.amount * 2 }));
 */
export interface Emitter<T> {
  // A `T` is a `Writable<T>`, but in a generic streamlet the compiler cannot see that.
  /** Writes a record without waiting. The record being handled is not committed until it is acknowledged. */
  readonly emit: (record: T | Writable<T>) => void;
  /** Writes a record, and resolves when Kafka has acknowledged it. Awaiting it gives a source back-pressure. */
  readonly send: (record: T | Writable<T>, options?: SendOptions) => Promise<void>;
}

/**
 * The options of an emitter's `send`.
 * @example await outlets.out.send(order, { traceparent: request.headers.get("traceparent") ?? undefined });
 */
export interface SendOptions {
  /** The W3C trace that the record belongs to. @default in a handler, the input record's */
  readonly traceparent?: string;
}
