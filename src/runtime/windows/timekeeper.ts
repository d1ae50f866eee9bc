import type { EventTimeOptions, TimeOf } from "../../streamlet/windows.ts";
import { coarse, millisecondsOf } from "../clock.ts";
import type { InletNode } from "../stages/inlet-node.ts";
import { describeInputs, type RecordContext } from "../stages/record-context.ts";
import type { StateStore } from "../state/state-store.ts";
import type { StateHandle } from "../tasks/state-handle.ts";
import type { OutputTime, Pace, Punctuator, Task } from "../tasks/task.ts";
import type { HoldUp } from "../upstream/hold-up.ts";
import type { TimeSettings } from "./input-times.ts";
import type { OperatorParts } from "./operator.ts";
import { TaskTime } from "./task-time.ts";
import type { Watermark } from "./watermark.ts";

/** What is kept until the watermark has passed it. */
export interface Closable {
  /** The watermark at which the first of it closes; infinite if there is none. */
  due(task: Task): number;
  close(task: Task, watermark: Watermark): void;
}

const warnEveryMs = 60_000;

/** Keeps event time for one window, join or state's timers, in each of a replica's tasks. */
export class Timekeeper implements Punctuator {
  /** That of its first state. */
  readonly name: string;
  /** Late records that went nowhere. */
  dropped = 0;
  readonly #states: readonly [StateHandle, ...StateHandle[]];
  readonly #settings: TimeSettings;
  readonly #closable: Closable;
  readonly #parts: OperatorParts<never>;
  readonly #tasks = new Map<Task, TaskTime>();
  #warned = { at: Number.NEGATIVE_INFINITY, dropped: 0 };

  constructor(
    states: readonly [StateHandle, ...StateHandle[]],
    options: EventTimeOptions,
    closable: Closable,
    parts: OperatorParts<never>,
  ) {
    this.name = states[0].name;
    this.#states = states;
    this.#closable = closable;
    this.#parts = parts;
    this.#settings = {
      lateness: millisecondsOf(options.lateness ?? 0, "lateness"),
      idle: millisecondsOf(options.idle ?? "10 seconds", "idle"),
      maxJump: millisecondsOf(options.maxJump ?? "6 hours", "maxJump"),
      now: coarse(() => parts.pipeline.time.now()),
    };
    for (const inlet of parts.feed.inlets) inlet.keepsEventTime = true;
  }

  /** The least of its tasks' watermarks, leaving out those that have had no record. Undefined if there is none. */
  get watermark(): number | undefined {
    const started = [...this.#tasks.values()].filter(({ watermark }) =>
      watermark.origins.some(({ seen }) => seen),
    );
    const least = Math.min(
      ...started.map(({ watermark }) => Math.max(watermark.time, watermark.closedThrough)),
    );
    return Number.isFinite(least) ? least : undefined;
  }

  /** Who upstream has held its time back for a while. */
  get holdUp(): HoldUp | undefined {
    const [task] = this.#tasks.keys();
    return this.#parts.feed.inlets.flatMap(({ name }) => task?.progress.get(name)?.tracker.holdUp ?? [])[0];
  }

  cutoff(context: RecordContext): number {
    return this.#timeOf(context.task as Task).watermark.cutoff(context);
  }

  /** Notes a record's time, and closes what that allows. */
  observe(context: RecordContext, time: number): void {
    const task = context.task as Task;
    const { watermark } = this.#timeOf(task);
    watermark.observe(context, time);
    // Time cannot have come further than the record that moved it.
    if (time - this.#settings.lateness >= this.#closable.due(task)) this.#closable.close(task, watermark);
  }

  noteLate(context: RecordContext, time: number, isDropped: boolean): void {
    for (const { from } of context.inputs) from.inlet.stats.late++;
    if (!isDropped) return;
    this.dropped++;
    const now = this.#parts.pipeline.time.now();
    if (now - this.#warned.at < warnEveryMs) return;
    const others = this.dropped - this.#warned.dropped - 1;
    this.#warned = { at: now, dropped: this.dropped };
    const [its, cutoff] = [time, this.cutoff(context)].map((each) => new Date(each).toISOString());
    this.#parts.logger.warn(
      `\`state.${this.name}\` dropped ${describeInputs(context)}, as late: its time is ${its}, and event time had reached ${cutoff}.${others > 0 ? ` ${others} more were dropped since the last warning.` : ""} Raise \`lateness\` or \`idle\`, or keep such records with a \`late\` outlet.`,
    );
  }

  nextPunctuation(task: Task): number {
    return this.#timeOf(task).clockTimeOf(this.#closable.due(task));
  }

  punctuate(task: Task): void {
    const time = this.#timeOf(task);
    time.refresh(this.#closable.due(task));
    this.#closable.close(task, time.watermark);
  }

  paceOf(task: Task, inlet: InletNode): Pace {
    return this.#timeOf(task).paceOf(inlet, this.#closable.due(task));
  }

  forget(task: Task): void {
    this.#tasks.delete(task);
  }

  /**
   * `oldest` is the earliest time of a result of what is kept. `earliestAfter` gives that of a record which is yet
   * to come after a watermark, and is never more than `span` before it.
   */
  outputTime(
    task: Task,
    oldest: number,
    span = 0,
    earliestAfter = (time: number): number => time,
  ): OutputTime {
    const { time, idle, origins } = this.#timeOf(task).watermark;
    const reached = Math.min(oldest, earliestAfter(time));
    return {
      kind: "event",
      reached,
      hold: idle ? oldest : reached,
      reach: span + this.#settings.lateness + Math.max(0, ...origins.map(({ bound }) => bound.reach)),
      drainedAt: Math.min(this.#parts.pipeline.time.now(), ...origins.map(({ drainedAt }) => drainedAt)),
    };
  }

  #timeOf(task: Task): TaskTime {
    let time = this.#tasks.get(task);
    if (time === undefined) {
      const stores = this.#states.map((state) => state.storeOf(task)) as [StateStore];
      time = new TaskTime(task, stores, this.#settings, this.#parts);
      if (!task.abandoned) this.#tasks.set(task, time);
    }
    return time;
  }
}

export function timeOf<T>(time: TimeOf<T>, record: T): number {
  const given = time(record);
  if (given instanceof Date && !Number.isNaN(given.getTime())) return given.getTime();
  const milliseconds = typeof given === "string" || given === null ? Number.NaN : Math.floor(Number(given));
  if (Math.abs(milliseconds) < 8e15) return milliseconds;
  throw new RangeError(`\`time\` must give a Date or epoch milliseconds, but gave \`${String(given)}\`.`);
}
