import { failure } from "../../problems/problem.ts";
import type { Positioned } from "../../streamlet/partitions.ts";
import type { State } from "../../streamlet/state.ts";
import type { Stream } from "../../streamlet/stream.ts";
import type { Duration } from "../../streamlet/units.ts";
import type {
  FixedWindows,
  Joined,
  JoinOptions,
  SessionAggregation,
  SessionOptions,
  SessionWindows,
  Windowed,
  WindowResult,
} from "../../streamlet/windows.ts";
import { millisecondsOf } from "../clock.ts";
import { type Gate, Valve } from "../stages/backpressure.ts";
import { batchStage } from "../stages/batch.ts";
import { type Concurrency, callStage } from "../stages/calls.ts";
import { type OpenWriter, partitionWriters, type Writing } from "../stages/partition-writers.ts";
import type { Pipeline, Receiver } from "../stages/pipeline.ts";
import type { Cause, Origin } from "../stages/record-context.ts";
import { throttleStage } from "../stages/throttle.ts";
import { handleOf } from "../tasks/state-handle.ts";
import { LazyPosition } from "../topics/record-position.ts";
import { Aggregator } from "../windows/aggregate.ts";
import { Joiner } from "../windows/join.ts";
import type { Step } from "../windows/operator.ts";
import { immediate } from "./promise-like.ts";
import type { Wiring } from "./topology.ts";

const refused = Symbol("refused");
const plain: Concurrency = { limit: 1, mayAwait: false };
const awaited: Concurrency = { limit: 1, mayAwait: true };

/** What its values still have of their records: a key and a place in a partition, only a key, or neither. */
const natures = ["records", "derived", "keyless"] as const;
type Nature = (typeof natures)[number];

/** A stream as the runtime has it: a point that pushes each value to whatever has been attached to it. */
export class Flow<T> implements Stream<T> {
  readonly #pipeline: Pipeline;
  readonly #wiring: Wiring;
  /** Those of the inlets that feed it. */
  readonly #gates: readonly Gate[];
  /** The expression that made it, such as `inlets.in.map(…)`. */
  readonly #label: string;
  readonly #nature: Nature;
  readonly #receivers: Receiver<T>[] = [];

  constructor(pipeline: Pipeline, wiring: Wiring, gates: readonly Gate[], label: string, nature: Nature) {
    this.#nature = nature;
    this.#pipeline = pipeline;
    this.#wiring = wiring;
    this.#gates = gates;
    this.#label = label;
    wiring.opened(this, label);
  }

  readonly push: Receiver<T> = (value, cause) => {
    for (const receive of this.#receivers) receive(value, cause);
  };

  map<U>(transform: (record: T) => U): Stream<U> {
    return this.#then<U>("map", (next) =>
      this.#calls(plain, (value) => immediate(transform(value), "map"), next),
    );
  }

  filter(keep: (record: T) => boolean): Stream<T> {
    const sift = (value: T): T | typeof refused => (immediate(keep(value), "filter") ? value : refused);
    return this.#then<T>("filter", (next) =>
      this.#calls(plain, sift, (kept, cause) => kept !== refused && next(kept, cause)),
    );
  }

  flatMap<U>(expand: (record: T) => Iterable<U>): Stream<U> {
    // Gathered first, so that a generator that throws halfway can be retried as a whole.
    const gather = (value: T): readonly U[] => {
      const parts = immediate(expand(value), "flatMap");
      return Array.isArray(parts) ? parts : [...parts];
    };
    return this.#then<U>("flatMap", (next) =>
      this.#calls(plain, gather, (parts, cause) => {
        for (const part of parts) next(part, cause);
      }),
    );
  }

  mapAsync<U>(limit: number, transform: (record: T) => PromiseLike<U> | U): Stream<U> {
    checkCount(limit, "mapAsync");
    return this.#then<U>("mapAsync", (next) => this.#calls({ limit, mayAwait: true }, transform, next));
  }

  batch(size: number, within: Duration = "1 second"): Stream<T[]> {
    checkCount(size, "batch");
    return this.#then<T[]>(
      "batch",
      (next) => batchStage(this.#pipeline, this.#gates, size, millisecondsOf(within, "batch"), next),
      "keyless",
    );
  }

  throttle(count: number, per: Duration = "1 second"): Stream<T> {
    checkCount(count, "throttle");
    const period = millisecondsOf(per, "throttle");
    return this.#then<T>("throttle", (next) =>
      throttleStage(this.#pipeline, this.#gates, count, period, next),
    );
  }

  pause(): () => void {
    const valve = new Valve(this.#gates);
    valve.set(true);
    return () => valve.set(false);
  }

  merge<U = T>(...others: readonly Stream<U>[]): Stream<T | U> {
    const parts = [this, ...others] as Flow<T | U>[];
    const merged = this.#combine<T | U>("merge", others as Flow<unknown>[]);
    for (const part of parts) part.#attach(merged.push);
    return merged;
  }

  withPosition(): Stream<Positioned<T>> {
    this.#requirePositions("withPosition");
    return this.#then<Positioned<T>>(
      "withPosition",
      (next) => (record, cause) => next({ record, position: positionOf(cause) }, cause),
    );
  }

  window(windows: FixedWindows | SessionWindows, options: SessionOptions<T> = {}): Windowed<T> {
    this.#require(options.time === undefined ? "derived" : "records", "window");
    return {
      aggregate: <A>(state: State<A>, fold: object) => {
        const result = this.#combine<WindowResult<unknown>>("window(…).aggregate", [], "derived");
        const parts = { pipeline: this.#pipeline, gates: this.#gates, next: result.push };
        const aggregator = new Aggregator(
          windows,
          options,
          handleOf(state, "aggregate").claim("aggregate"),
          fold as SessionAggregation<T, unknown>,
          parts,
        );
        this.#pipeline.timed.push(aggregator);
        this.#attachStep(aggregator);
        return result as Stream<unknown> as Stream<WindowResult<A>>;
      },
    };
  }

  join<L, R>(this: Stream<L>, right: Stream<R>, options: JoinOptions<L, R>): Stream<Joined<L, R>> {
    return (this as Flow<L>).#join("join", right, options) as Stream<Joined<L, R>>;
  }

  leftJoin<L, R>(this: Stream<L>, right: Stream<R>, options: JoinOptions<L, R>): Stream<Joined<L, R | null>> {
    return (this as Flow<L>).#join("leftJoin", right, options) as Stream<Joined<L, R | null>>;
  }

  joinTable<R>(table: Stream<R | null>, state: State<R>): Stream<Joined<T, R | null>> {
    const [rows, latest] = [table as Flow<R | null>, handleOf(state, "joinTable").claim("joinTable")];
    for (const side of [this, rows]) side.#require("derived", "joinTable");
    for (const gate of rows.#gates) gate.feedsTable = true;
    rows.to({ emit: (row) => (row === null ? latest.clear() : latest.set(row)) });
    return this.map((left) => ({ key: latest.slot().key, left, right: (latest.get() ?? null) as R | null }));
  }

  forEach(handle: (record: T) => unknown): void {
    this.#attach(this.#calls(awaited, handle, () => {}));
  }

  to({ emit }: { readonly emit: (record: T) => void }): void {
    this.#attach(this.#calls(plain, emit, () => {}));
  }

  toWriters(within: Duration, open: OpenWriter<T>): void {
    this.#requirePositions("toWriters");
    if (this.#pipeline.exactlyOnce) {
      throw failure(
        "state-misused",
        "An exactly-once streamlet, as one with state is, cannot use `toWriters`.",
        {
          hint: "Write the stream to an outlet, and go on in another streamlet.",
        },
      );
    }
    const write = partitionWriters(this.#pipeline, this.#gates, millisecondsOf(within, "toWriters"), open);
    const stage = callStage<Writing<T>, unknown>(this.#pipeline, this.#gates, awaited, write, () => {});
    this.#attach((record, cause) => stage({ record, position: positionOf(cause), cause }, cause));
  }

  #then<U>(operator: string, stage: (next: Receiver<U>) => Receiver<T>, nature?: Nature): Flow<U> {
    const result = this.#combine<U>(operator, [], nature);
    this.#attach(stage(result.push));
    return result;
  }

  /** A stream that this one and the others will feed. */
  #combine<U>(operator: string, others: readonly Flow<unknown>[], nature: Nature = "records"): Flow<U> {
    const gates = [...new Set([...this.#gates, ...others.flatMap((other) => other.#gates)])];
    const inherited = [nature, this.#nature, ...others.map((other) => other.#nature)];
    const weakest = natures.findLast((each) => inherited.includes(each)) as Nature;
    return new Flow<U>(this.#pipeline, this.#wiring, gates, `${this.#label}.${operator}(…)`, weakest);
  }

  #join<R>(operator: "join" | "leftJoin", right: Stream<R>, options: JoinOptions<T, R>): Stream<unknown> {
    const other = right as Flow<unknown>;
    for (const side of [this, other]) side.#require("records", operator);
    const result = this.#combine<unknown>(operator, [other], "derived");
    const joiner = new Joiner(options as JoinOptions<unknown, unknown>, operator, {
      pipeline: this.#pipeline,
      gates: result.#gates,
      next: result.push,
    });
    this.#pipeline.timed.push(joiner);
    this.#attachStep(joiner.left);
    other.#attachStep(joiner.right);
    return result;
  }

  #attachStep<Result>({ call, after }: Step<T, Result>): void {
    this.#attach(this.#calls(plain, call, after));
  }

  #require(needed: Nature, operator: string): void {
    if (natures.indexOf(this.#nature) <= natures.indexOf(needed)) return;
    const lack =
      this.#nature === "keyless"
        ? "a batch and a broadcast inlet have no key"
        : "event time is not carried past a window, a join or a timer";
    throw failure("state-misused", `\`${this.#label}\` cannot feed \`${operator}\`: ${lack}.`, {
      hint: "Write it to an outlet, and go on in another streamlet.",
    });
  }

  #requirePositions(operator: string): void {
    if (this.#nature === "records") return;
    const lack = "a batch, a broadcast inlet and what a window, a join or a timer gives have no position";
    throw failure("state-misused", `\`${this.#label}\` cannot feed \`${operator}\`: ${lack}.`, {
      hint: "Take positions earlier in the stream, or write it to an outlet and go on in another streamlet.",
    });
  }

  #attach(receiver: Receiver<T>): void {
    this.#wiring.attached(this, this.#label);
    this.#receivers.push(receiver);
  }

  #calls<U>(
    concurrency: Concurrency,
    call: (value: T) => U | PromiseLike<U>,
    next: Receiver<U>,
  ): Receiver<T> {
    return callStage(this.#pipeline, this.#gates, concurrency, call, next);
  }
}

function positionOf({ origins }: Cause): LazyPosition {
  const { source, record } = origins[0] as Origin;
  return new LazyPosition(source, record);
}

function checkCount(count: number, operator: string): void {
  if (Number.isInteger(count) && count >= 1) return;
  throw new RangeError(`\`${operator}\` needs a whole number of at least 1 first, but got \`${count}\`.`);
}
