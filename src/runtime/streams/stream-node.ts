import { isPromiseLike } from "../../common/promises.ts";
import { failure } from "../../problems/problem.ts";
import type { Positioned } from "../../streamlet/partitions.ts";
import type { State } from "../../streamlet/state.ts";
import type { Stream } from "../../streamlet/stream.ts";
import type { Duration } from "../../streamlet/units.ts";
import type {
  EventTimeOptions,
  FixedWindows,
  Joined,
  JoinOptions,
  SessionAggregation,
  SessionOptions,
  SessionWindows,
  Sink,
  TimeOf,
  Windowed,
  WindowResult,
} from "../../streamlet/windows.ts";
import { millisecondsOf } from "../clock.ts";
import { batchStage } from "../stages/batch.ts";
import { type Concurrency, callStage } from "../stages/calls.ts";
import { Backpressure, type InletNode, type InputRecord } from "../stages/inlet-node.ts";
import { type OpenWriter, partitionWriters, type Writing } from "../stages/partition-writers.ts";
import type { Pipeline, Receiver } from "../stages/pipeline.ts";
import type { RecordContext } from "../stages/record-context.ts";
import { throttleStage } from "../stages/throttle.ts";
import { handleOf } from "../tasks/state-handle.ts";
import type { ResultSource } from "../tasks/task.ts";
import { LazyPosition } from "../topics/record-position.ts";
import { Aggregator } from "../windows/aggregate.ts";
import { eventTimers } from "../windows/event-timers.ts";
import { Joiner } from "../windows/join.ts";
import type { Feed, OperatorParts, Processor } from "../windows/operator.ts";
import type { Topology } from "./topology.ts";

const refused = Symbol("refused");
const plain: Concurrency = { limit: 1, mayAwait: false };
const awaited: Concurrency = { limit: 1, mayAwait: true };

/** What its values still have of their records: a key and a place in a partition, only a key, or neither. */
const lineages = ["positioned", "keyed", "keyless"] as const;
type Lineage = (typeof lineages)[number];

/** Where a stream's values come from. */
interface Ancestry {
  /** The expression that made it, such as `inlets.in.map(…)`. */
  readonly label: string;
  readonly lineage: Lineage;
  /** All that lead to it, which it pauses when it is full. */
  readonly inlets: readonly InletNode[];
  readonly feed: Feed;
}

/** A stream as the runtime has it: a point that pushes each value to whatever has been attached to it. */
export class StreamNode<T> implements Stream<T> {
  readonly #pipeline: Pipeline;
  readonly #topology: Topology;
  readonly #inlets: readonly InletNode[];
  readonly #label: string;
  readonly #lineage: Lineage;
  readonly #feed: Feed;
  readonly #receivers: Receiver<T>[] = [];

  constructor(pipeline: Pipeline, topology: Topology, { label, lineage, inlets, feed }: Ancestry) {
    this.#feed = feed;
    this.#lineage = lineage;
    this.#pipeline = pipeline;
    this.#topology = topology;
    this.#inlets = inlets;
    this.#label = label;
    topology.opened(this, label);
    for (const source of feed.sources) topology.routes.opened(source);
  }

  readonly push: Receiver<T> = (value, context) => {
    for (const receive of this.#receivers) receive(value, context);
  };

  map<U>(transform: (record: T) => U): Stream<U> {
    return this.#then<U>("map", (next) =>
      this.#calls(plain, (value) => immediate(transform(value), "map"), next),
    );
  }

  filter(keep: (record: T) => boolean): Stream<T> {
    const sift = (value: T): T | typeof refused => (immediate(keep(value), "filter") ? value : refused);
    return this.#then<T>("filter", (next) =>
      this.#calls(plain, sift, (kept, context) => kept !== refused && next(kept, context)),
    );
  }

  flatMap<U>(expand: (record: T) => Iterable<U>): Stream<U> {
    // Gathered first, so that a generator that throws halfway can be retried as a whole.
    const gather = (value: T): readonly U[] => {
      const parts = immediate(expand(value), "flatMap");
      return Array.isArray(parts) ? parts : [...parts];
    };
    return this.#then<U>("flatMap", (next) =>
      this.#calls(plain, gather, (parts, context) => {
        for (const part of parts) next(part, context);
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
      (next) => batchStage(this.#pipeline, this.#inlets, size, millisecondsOf(within, "batch"), next),
      "keyless",
    );
  }

  throttle(count: number, per: Duration = "1 second"): Stream<T> {
    checkCount(count, "throttle");
    const period = millisecondsOf(per, "throttle");
    return this.#then<T>("throttle", (next) =>
      throttleStage(this.#pipeline, this.#inlets, count, period, next),
    );
  }

  pause(): () => void {
    const backpressure = new Backpressure(this.#inlets);
    backpressure.set(true);
    return () => backpressure.set(false);
  }

  merge<U = T>(...others: readonly Stream<U>[]): Stream<T | U> {
    const parts = [this, ...others] as StreamNode<T | U>[];
    const merged = this.#combine<T | U>("merge", others as StreamNode<unknown>[]);
    for (const part of parts) part.#attach(merged.push);
    return merged;
  }

  withPosition(): Stream<Positioned<T>> {
    this.#requirePositions("withPosition");
    return this.#then<Positioned<T>>(
      "withPosition",
      (next) => (record, context) => next({ record, position: positionOf(context) }, context),
    );
  }

  window(windows: FixedWindows | SessionWindows, options: SessionOptions<T> = {}): Windowed<T> {
    this.#requireKeys("window");
    return {
      aggregate: <A>(state: State<A>, fold: object) => {
        const aggregator: Aggregator<T> = new Aggregator(
          windows,
          options,
          handleOf(state, "aggregate").claim("aggregate"),
          fold as SessionAggregation<T, unknown>,
          this.#operatorParts(this.#feed, (value, context) => result.push(value, context)),
        );
        const result = this.#combine<WindowResult<unknown>>("window(…).aggregate", [], "keyed", aggregator);
        this.#topology.punctuators.push(aggregator);
        if (aggregator.timekeeper) this.#topology.keepsTimeWith(aggregator.timekeeper);
        this.#attachProcessor(aggregator, options.late);
        return result as Stream<unknown> as Stream<WindowResult<A>>;
      },
    };
  }

  withEventTime(
    state: Pick<State<unknown>, "timers">,
    options: EventTimeOptions & { readonly time: TimeOf<T> },
  ): Stream<T> {
    this.#requireKeys("withEventTime");
    const handle = handleOf(state, "withEventTime").claim("withEventTime");
    return this.#then<T>("withEventTime", (next) => {
      const { timekeeper, call, after } = eventTimers(handle, options, this.#operatorParts(this.#feed, next));
      this.#topology.keepsTimeWith(timekeeper);
      return this.#calls(plain, call, after);
    });
  }

  join<L, R>(this: Stream<L>, right: Stream<R>, options: JoinOptions<L, R>): Stream<Joined<L, R>> {
    return (this as StreamNode<L>).#join("join", right, options) as Stream<Joined<L, R>>;
  }

  leftJoin<L, R>(this: Stream<L>, right: Stream<R>, options: JoinOptions<L, R>): Stream<Joined<L, R | null>> {
    return (this as StreamNode<L>).#join("leftJoin", right, options) as Stream<Joined<L, R | null>>;
  }

  joinTable<R>(table: Stream<R | null>, state: State<R>): Stream<Joined<T, R | null>> {
    const [rows, latest] = [table as StreamNode<R | null>, handleOf(state, "joinTable").claim("joinTable")];
    for (const side of [this, rows]) side.#requireKeys("joinTable");
    for (const inlet of rows.#inlets) inlet.feedsTable = true;
    rows.#attach(
      rows.#calls(
        plain,
        (row) => (row === null ? latest.clear() : latest.set(row)),
        () => {},
      ),
    );
    return this.map((left) => ({
      key: latest.keyContext().key,
      left,
      right: (latest.get() ?? null) as R | null,
    }));
  }

  forEach(handle: (record: T) => unknown): void {
    this.#attach(this.#calls(awaited, handle, () => {}));
    this.#endsIn(handle);
  }

  to({ emit }: { readonly emit: (record: T) => void }): void {
    this.#attach(this.#calls(plain, emit, () => {}));
    this.#endsIn(emit);
  }

  toWriters(within: Duration, open: OpenWriter<T>): void {
    this.#requirePositions("toWriters");
    if (this.#topology.exactlyOnce) {
      throw failure(
        "state-misused",
        "An exactly-once streamlet, as one with state is, cannot use `toWriters`.",
        {
          hint: "Write the stream to an outlet, and go on in another streamlet.",
        },
      );
    }
    const write = partitionWriters(this.#pipeline, this.#inlets, millisecondsOf(within, "toWriters"), open);
    const stage = callStage<Writing<T>, unknown>(this.#pipeline, this.#inlets, awaited, write, () => {});
    this.#attach((record, context) => stage({ record, position: positionOf(context), context }, context));
  }

  #then<U>(operator: string, stage: (next: Receiver<U>) => Receiver<T>, lineage?: Lineage): StreamNode<U> {
    const result = this.#combine<U>(operator, [], lineage);
    this.#attach(stage(result.push));
    return result;
  }

  /** A stream that this one and the others will feed, through `source` if there is one. */
  #combine<U>(
    operator: string,
    others: readonly StreamNode<unknown>[],
    lineage: Lineage = "positioned",
    source?: ResultSource,
  ): StreamNode<U> {
    const inherited = [lineage, this.#lineage, ...others.map((other) => other.#lineage)];
    return new StreamNode<U>(this.#pipeline, this.#topology, {
      label: `${this.#label}.${operator}(…)`,
      lineage: lineages.findLast((each) => inherited.includes(each)) as Lineage,
      inlets: [...new Set([...this.#inlets, ...others.flatMap((other) => other.#inlets)])],
      feed: source === undefined ? this.#feedWith(others) : { inlets: [], sources: [source] },
    });
  }

  #feedWith(others: readonly StreamNode<unknown>[]): Feed {
    const feeds = [this.#feed, ...others.map((other) => other.#feed)];
    return {
      inlets: [...new Set(feeds.flatMap(({ inlets }) => inlets))],
      sources: [...new Set(feeds.flatMap(({ sources }) => sources))],
    };
  }

  #join<R>(operator: "join" | "leftJoin", right: Stream<R>, options: JoinOptions<T, R>): Stream<unknown> {
    const other = right as StreamNode<unknown>;
    for (const side of [this, other]) side.#requireKeys(operator);
    const joiner: Joiner = new Joiner(
      options as JoinOptions<unknown, unknown>,
      operator,
      this.#operatorParts(this.#feedWith([other]), (pair, context) => result.push(pair, context)),
    );
    const result = this.#combine<unknown>(operator, [other], "keyed", joiner);
    this.#topology.keepsTimeWith(joiner.timekeeper);
    this.#attachProcessor(joiner.left, options.left.late);
    other.#attachProcessor(joiner.right, options.right.late);
    return result;
  }

  #operatorParts<U>(feed: Feed, next: Receiver<U>): OperatorParts<U> {
    const { logger, following } = this.#topology;
    return { pipeline: this.#pipeline, logger, following, feed, next };
  }

  #attachProcessor<U>({ call, after }: Processor<T, U>, late: Sink<never> | undefined): void {
    this.#attach(this.#calls(plain, call, after));
    if (late !== undefined) this.#endsIn(late.emit);
  }

  #endsIn(write: unknown): void {
    this.#topology.routes.ended(this.#feed, this.#topology.outletOf(write));
  }

  #requireKeys(operator: string): void {
    if (this.#lineage !== "keyless") return;
    const lack = "a batch and a broadcast inlet have no key";
    throw failure("state-misused", `\`${this.#label}\` cannot feed \`${operator}\`: ${lack}.`, {
      hint: "Write it to an outlet, and go on in another streamlet.",
    });
  }

  #requirePositions(operator: string): void {
    if (this.#lineage === "positioned") return;
    const lack = "a batch, a broadcast inlet and what a window, a join or a timer gives have no position";
    throw failure("state-misused", `\`${this.#label}\` cannot feed \`${operator}\`: ${lack}.`, {
      hint: "Take positions earlier in the stream, or write it to an outlet and go on in another streamlet.",
    });
  }

  #attach(receiver: Receiver<T>): void {
    this.#topology.attached(this, this.#label);
    this.#receivers.push(receiver);
  }

  #calls<U>(
    concurrency: Concurrency,
    call: (value: T) => U | PromiseLike<U>,
    next: Receiver<U>,
  ): Receiver<T> {
    return callStage(this.#pipeline, this.#inlets, concurrency, call, next);
  }
}

function positionOf({ inputs }: RecordContext): LazyPosition {
  const { from, record } = inputs[0] as InputRecord;
  return new LazyPosition(from, record);
}

function checkCount(count: number, operator: string): void {
  if (Number.isInteger(count) && count >= 1) return;
  throw new RangeError(`\`${operator}\` needs a whole number of at least 1 first, but got \`${count}\`.`);
}

/** A promise here would let its record be committed before the work is done. */
function immediate<T>(result: T, operator: string): T {
  if (!isPromiseLike(result)) return result;
  result.then(undefined, () => {});
  throw new TypeError(`\`${operator}\` does not wait for a promise. Do asynchronous work in \`mapAsync\`.`);
}
