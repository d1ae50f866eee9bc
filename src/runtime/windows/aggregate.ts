import { checkOptions } from "../../streamlet/check-spec.ts";
import type {
  FixedWindows,
  SessionAggregation,
  SessionOptions,
  SessionWindows,
  WindowResult,
} from "../../streamlet/windows.ts";
import { monotonic } from "../clock.ts";
import type { RecordContext } from "../stages/record-context.ts";
import { Entry } from "../state/entry.ts";
import { ResultContext } from "../tasks/result-context.ts";
import type { KeyContext, StateHandle } from "../tasks/state-handle.ts";
import type { OutputTime, Punctuator, ResultSource, Task } from "../tasks/task.ts";
import { OldestStart } from "./oldest-start.ts";
import {
  checkTiming,
  currentContext,
  lateOutcome,
  noResults,
  type OperatorParts,
  type Outcome,
  type Processor,
  warnOfTtl,
} from "./operator.ts";
import { Timekeeper, timeOf } from "./timekeeper.ts";

type Result = WindowResult<unknown>;

/** How often `complete` gives all its windows, while they change. */
const completeEvery = 1000;
/** The key of the `clock` entry that says when it next does. That is state, so that a crash loses no report. */
const reportKey = "report";

function checkAggregation(
  windows: FixedWindows | SessionWindows,
  fold: SessionAggregation<never, unknown>,
): void {
  if (windows?.kind === undefined)
    throw new TypeError("`window` needs `tumbling(…)`, `sliding(…)` or `sessions(…)` first.");
  const needed =
    windows.kind === "session" ? (["initial", "add", "merge"] as const) : (["initial", "add"] as const);
  const missing = needed.find((name) => typeof fold?.[name] !== "function");
  if (missing !== undefined)
    throw new TypeError(`\`aggregate\` needs the function \`${missing}\` for these windows.`);
  if (!["append", "update", "complete"].includes(fold.output ?? "append")) {
    throw new TypeError(`\`output\` must be "append", "update" or "complete", but is \`${fold.output}\`.`);
  }
}

function checkWindowOptions(windows: FixedWindows | SessionWindows, options: SessionOptions<never>): void {
  const ofEventTime = ["lateness", "idle", "maxJump"] as const;
  checkOptions("A window", options, [
    "time",
    ...ofEventTime,
    "late",
    ...(windows.kind === "session" ? ["endsWith"] : []),
  ]);
  checkTiming(options);
  const stray = ofEventTime.find((name) => options.time === undefined && options[name] !== undefined);
  if (stray !== undefined)
    throw new TypeError(
      `\`${stray}\` needs \`time\`: without it windows follow the clock, and nothing is late.`,
    );
}

/** Folds each key's records into windows, and closes those that the watermark has passed. */
export class Aggregator<T> implements Processor<T, Outcome<Result>>, Punctuator, ResultSource {
  readonly name: string;
  /** Undefined for windows that follow the clock. */
  readonly timekeeper: Timekeeper | undefined;
  readonly #windows: FixedWindows | SessionWindows;
  readonly #options: SessionOptions<T>;
  readonly #state: StateHandle;
  readonly #fold: SessionAggregation<T, unknown>;
  readonly #parts: OperatorParts<Result>;
  readonly #oldestSessions = new OldestStart();
  /** How long a window is kept past its end. Only `complete` keeps any. */
  readonly #kept: number;
  /** A window that has closed would open again if the clock were set back. */
  readonly #now: () => number;

  constructor(
    windows: FixedWindows | SessionWindows,
    options: SessionOptions<T>,
    state: StateHandle,
    fold: SessionAggregation<T, unknown>,
    parts: OperatorParts<Result>,
  ) {
    checkAggregation(windows, fold);
    checkWindowOptions(windows, options as SessionOptions<never>);
    checkOptions("`aggregate`", fold, ["initial", "add", "merge", "output"]);
    if (fold.output !== "complete") warnOfTtl(state, "aggregate", parts.logger);
    this.name = state.name;
    this.#windows = windows;
    this.#options = options;
    this.#state = state;
    this.#fold = fold;
    this.#parts = parts;
    this.#now = monotonic(() => parts.pipeline.time.now());
    this.#kept = fold.output === "complete" ? (state.ttl ?? Number.POSITIVE_INFINITY) : 0;
    if (options.time === undefined) return;
    this.timekeeper = new Timekeeper(
      [state],
      { ...options, lateness: options.lateness ?? (windows.kind === "session" ? windows.gap : 0) },
      {
        due: (task) => this.#due(task),
        close: (task, watermark) => watermark.closed(this.#close(task, watermark.time)),
      },
      parts,
    );
  }

  readonly call = (record: T): Outcome<Result> => {
    const current = this.#state.keyContext();
    const { time: eventTime, late } = this.#options;
    const time = eventTime === undefined ? this.#now() : timeOf(eventTime, record);
    const cutoff = (this.timekeeper?.cutoff(currentContext()) ?? Number.NEGATIVE_INFINITY) - this.#kept;
    const windows = this.#windows;
    const results =
      windows.kind === "fixed"
        ? this.#addToFixed(windows, current, record, time, cutoff)
        : this.#addToSession(windows, current, record, time, cutoff);
    return results === undefined ? lateOutcome(time, record, late) : { time, results, late: false };
  };

  readonly after = ({ time, results, late }: Outcome<Result>, context: RecordContext): void => {
    const task = context.task as Task;
    const { pipeline } = this.#parts;
    if (late) this.timekeeper?.noteLate(context, time, this.#options.late === undefined);
    else if (this.#fold.output === "complete" && this.#report(task) === undefined)
      this.#state
        .storeOf(task)
        .put(new Entry("clock", reportKey), String(pipeline.time.now() + completeEvery), 0);
    for (const result of results) this.#emit(task, result, context);
    if (this.timekeeper === undefined) this.#close(task, this.#now());
    else this.timekeeper.observe(context, time);
  };

  nextPunctuation(task: Task): number {
    const closing = this.timekeeper === undefined ? this.#due(task) : Number.POSITIVE_INFINITY;
    return Math.min(closing, Number(this.#report(task)?.value ?? closing));
  }

  punctuate(task: Task): void {
    if (Number(this.#report(task)?.value ?? Number.POSITIVE_INFINITY) <= this.#parts.pipeline.time.now())
      this.finish(task);
    if (this.timekeeper === undefined) this.#close(task, this.#now());
  }

  outputTime(task: Task): OutputTime {
    const windows = this.#windows;
    const store = this.#state.storeOf(task);
    if (this.timekeeper === undefined) return { kind: "clock", hold: this.#due(task) };
    // What `complete` gives again and again would hold time back for ever.
    const holds = this.#fold.output !== "complete";
    if (windows.kind === "session")
      return this.timekeeper.outputTime(
        task,
        holds ? this.#oldestSessions.of(store) : Number.POSITIVE_INFINITY,
      );
    const oldest = holds ? store.byEventTime.first - windows.size : Number.POSITIVE_INFINITY;
    return this.timekeeper.outputTime(task, oldest, windows.size, (time) => firstStart(windows, time));
  }

  /** Gives what `complete` still owes. */
  finish(task: Task): void {
    const report = this.#report(task);
    if (report === undefined) return;
    this.#state.storeOf(task).remove(report);
    const all = [...this.#state.storeOf(task).all("window")].sort((x, y) => x.start - y.start);
    for (const entry of all) this.#emit(task, this.#resultOf(entry));
  }

  #report(task: Task): Entry | undefined {
    return this.#fold.output === "complete" ? this.#state.storeOf(task).find("clock", reportKey) : undefined;
  }

  /** Undefined if all of the record's windows are closed. */
  #addToFixed(
    windows: FixedWindows,
    current: KeyContext,
    record: T,
    time: number,
    cutoff: number,
  ): readonly Result[] | undefined {
    const { initial, add, output } = this.#fold;
    const { size, step } = windows;
    const results: Result[] | undefined = output === "update" ? [] : undefined;
    const last = Math.floor(time / step) * step;
    if (last + size <= cutoff) return undefined;
    for (let start = firstStart(windows, Math.max(time, cutoff)); start <= last; start += step) {
      const entry =
        current.store.find("window", current.key, start, start + size) ??
        new Entry("window", current.key, start, start + size);
      this.#state.put(
        current,
        entry,
        add(entry.live ? this.#state.changelog.decode(entry.value) : this.#asRead(initial()), record),
      );
      results?.push(this.#resultOf(entry));
    }
    return results ?? noResults;
  }

  /** A record from before the cutoff could belong to a session that has closed, so it is late. */
  #addToSession(
    { gap }: SessionWindows,
    current: KeyContext,
    record: T,
    time: number,
    cutoff: number,
  ): readonly Result[] | undefined {
    if (time < cutoff) return undefined;
    const { initial, add, merge, output = "append" } = this.#fold;
    const { store, key, undo } = current;
    const touched = [...store.all("window", key)]
      .filter(({ start, end }) => start < time + gap && time < end)
      .sort((x, y) => x.start - y.start);
    const totals = touched.map(({ value }) => this.#state.changelog.decode(value));
    const total =
      totals.length === 0
        ? this.#asRead(initial())
        : totals.reduce((earlier, later) => this.#asRead(merge(earlier, later)));
    for (const entry of touched) store.remove(entry, undo);

    const ends = this.#options.endsWith?.(record) ?? false;
    const newest = Math.max(time, ...touched.map(({ end }) => end - gap));
    const session = new Entry(
      "window",
      key,
      Math.min(time, ...touched.map(({ start }) => start)),
      newest + (ends ? 1 : gap),
    );
    this.#state.put(current, session, add(total, record));
    if (ends) store.remove(session, undo);
    this.#oldestSessions.changed(store, session.start);
    return ends || output === "update" ? [this.#resultOf(session)] : noResults;
  }

  #due(task: Task): number {
    return this.#state.storeOf(task).byEventTime.first + this.#kept;
  }

  /** Returns the time through which it has closed windows, or minus infinity if it has closed none. */
  #close(task: Task, watermark: number): number {
    const store = this.#state.storeOf(task);
    let closed = Number.NEGATIVE_INFINITY;
    if (!(this.#due(task) <= watermark)) return closed;
    this.finish(task);
    for (const entry of store.byEventTime.take(watermark - this.#kept)) {
      store.remove(entry);
      closed = entry.end + this.#kept;
      if (this.#windows.kind === "session") this.#oldestSessions.changed(store, entry.start);
      if ((this.#fold.output ?? "append") === "append") this.#emit(task, this.#resultOf(entry));
    }
    return closed;
  }

  #emit(task: Task, result: Result, cause?: RecordContext): void {
    const { pipeline, next } = this.#parts;
    const [start, end] = [result.start.getTime(), result.end.getTime()];
    const provenance =
      this.timekeeper === undefined
        ? task.provenanceOf("clock", Math.min(end, this.#now()))
        : task.provenanceOf("event", start, end);
    pipeline.forward(next, result, new ResultContext(task, result.key, this, provenance, cause));
  }

  #resultOf({ key, start, end, value }: Entry): Result {
    return { key, start: new Date(start), end: new Date(end), value: this.#state.changelog.decode(value) };
  }

  /** So that `add` always gets the same types: a `long` that was given as a number is a `bigint`. */
  #asRead(value: unknown): unknown {
    const { changelog } = this.#state;
    return changelog.decode(changelog.encode(value));
  }
}

/** The start of the earliest window that a time is in. */
function firstStart({ size, step }: FixedWindows, time: number): number {
  return (Math.floor((time - size) / step) + 1) * step;
}
