import type { EventTimeOptions, TimeOf } from "../../streamlet/windows.ts";
import { coarse, millisecondsOf, type TimeService } from "../clock.ts";
import { originHeader } from "../delivery/exactly-once/repartition.ts";
import type { Gate } from "../stages/backpressure.ts";
import type { Cause, Origin } from "../stages/record-context.ts";
import { Entry } from "../state/entry.ts";
import type { Store } from "../state/memory-store.ts";
import type { StateHandle } from "../tasks/state-handle.ts";
import type { Task } from "../tasks/task.ts";
import { headerOf } from "../topics/headers.ts";
import { SourceTime, timeWhenSilent } from "./partition-time.ts";

/** Time, as one window or join has it in one task. */
export interface Timeline {
  /** For this record, all that ends by then is closed. */
  cutoff(cause: Cause): number;
  observe(cause: Cause, time: number): void;
  /** Nothing more is expected from before then. */
  watermark(): number;
  /** Notes that what ends at `time` has been closed. */
  closed(time: number): void;
  /** The clock's time at which the watermark may reach `due` with no further record. */
  wakeAt(due: number): number;
}

interface Settings {
  readonly lateness: number;
  readonly idle: number;
  readonly maxJump: number;
}

/** How long to wait before asking again whether a partition is silent or just behind. */
const recheckMs = 1000;
/** How long to wait before first asking whether silent partitions still are. Records that come meanwhile share the answer. */
const firstCheckMs = 100;

export function processingTimeline(clock: TimeService): Timeline {
  let latest = Number.NEGATIVE_INFINITY;
  return {
    cutoff: () => Number.NEGATIVE_INFINITY,
    observe() {},
    // Never backwards, though the clock may be set back: a window that has closed would open again.
    watermark() {
      latest = Math.max(latest, clock.now());
      return latest;
    },
    closed() {},
    wakeAt: (due) => due,
  };
}

/** Gives each task's timeline. It is kept in `state`, so that a restart goes on with the same times. */
export function eventTimelines(
  clock: TimeService,
  gates: readonly Gate[],
  state: StateHandle,
  options: EventTimeOptions,
  lateness: number,
): (task: Task) => Timeline {
  const settings = {
    lateness: millisecondsOf(options.lateness ?? lateness, "lateness"),
    idle: millisecondsOf(options.idle ?? "10 seconds", "idle"),
    maxJump: millisecondsOf(options.maxJump ?? "6 hours", "maxJump"),
  };
  for (const gate of gates) gate.keepsEventTime = true;
  const timelines = new WeakMap<Task, Timeline>();
  return (task) => {
    const timeline =
      timelines.get(task) ?? new EventTimeline(task, state.storeOf(task), gates, clock, settings);
    timelines.set(task, timeline);
    return timeline;
  };
}

export function timeOf<T>(time: TimeOf<T>, record: T): number {
  const given = time(record);
  if (given instanceof Date && !Number.isNaN(given.getTime())) return given.getTime();
  const milliseconds = typeof given === "string" || given === null ? Number.NaN : Math.floor(Number(given));
  if (Math.abs(milliseconds) < 8e15) return milliseconds;
  throw new RangeError(`\`time\` must give a Date or epoch milliseconds, but gave \`${String(given)}\`.`);
}

class EventTimeline implements Timeline {
  readonly #task: Task;
  readonly #clock: TimeService;
  readonly #roughlyNow: () => number;
  readonly #settings: Settings;
  /** By inlet: one source, or behind a repartition topic one for each partition that feeds it. */
  readonly #sources: ReadonlyMap<string, SourceTime[]>;
  #closedThrough = Number.NEGATIVE_INFINITY;
  /**
   * A source that was silent may have been written to since, with the others. So time passes it only in two
   * steps: the others' time is noted, and holds once the silent ones have been read up to that moment.
   */
  #proposed: { readonly time: number; readonly at: number } | undefined;
  #confirmed = Number.NEGATIVE_INFINITY;

  constructor(task: Task, store: Store, gates: readonly Gate[], clock: TimeService, settings: Settings) {
    this.#task = task;
    this.#clock = clock;
    this.#roughlyNow = coarse(() => clock.now());
    this.#settings = settings;
    this.#sources = new Map(
      gates.map(({ inlet, sources }) => [
        inlet,
        Array.from({ length: sources }, () => new SourceTime(clock.now())),
      ]),
    );
    const entry = store.find("clock", "") ?? new Entry("clock", "");
    if (entry.live) this.#load(entry.value);
    task.savers.push(() => {
      const text = this.#save();
      if (text !== undefined && text !== entry.value) store.put(entry, text, 0);
    });
  }

  cutoff(cause: Cause): number {
    return Math.max(this.#closedThrough, this.#sourceOf(cause).time - this.#settings.lateness);
  }

  observe(cause: Cause, time: number): void {
    const source = this.#sourceOf(cause);
    source.seenAt = this.#roughlyNow();
    source.observe(time, (cause.origins[0] as Origin).record, this.#settings.maxJump);
  }

  watermark(): number {
    const { slowest, slowestActive, silentThrough } = this.#survey();
    if (this.#proposed !== undefined && this.#proposed.at <= silentThrough) {
      this.#confirmed = this.#proposed.time;
      this.#proposed = undefined;
    }
    this.#confirmed = Math.min(this.#confirmed, slowestActive);
    if (slowestActive !== Number.POSITIVE_INFINITY)
      return Math.max(slowest, this.#confirmed) - this.#settings.lateness;
    // All are silent, so event time is taken to go on as the clock does.
    return silentThrough - this.#behindClock();
  }

  closed(time: number): void {
    if (time > this.#closedThrough) this.#closedThrough = time;
  }

  wakeAt(due: number): number {
    if (due === Number.POSITIVE_INFINITY) return due;
    const idleAt = [...this.#sources].flatMap(([inlet, sources]) =>
      sources
        .map(({ seenAt }) => seenAt + this.#settings.idle)
        .filter((at) => at > this.#handledThrough(inlet)),
    );
    const now = this.#clock.now();
    let at = idleAt.length > 0 ? Math.min(...idleAt) : due + this.#behindClock();
    const { slowestActive } = this.#survey();
    if (idleAt.length > 0 && slowestActive - this.#settings.lateness >= due) {
      this.#proposed ??= { time: slowestActive, at: now };
      at = Math.min(at, this.#proposed.at + firstCheckMs);
    }
    return at > now ? at : now + recheckMs;
  }

  /** The least time of all sources and of those that are not silent, and until when the rest are known to be. */
  #survey(): { slowest: number; slowestActive: number; silentThrough: number } {
    let slowest = Number.POSITIVE_INFINITY;
    let slowestActive = Number.POSITIVE_INFINITY;
    let silentThrough = Number.POSITIVE_INFINITY;
    for (const [inlet, sources] of this.#sources) {
      const through = this.#handledThrough(inlet);
      for (const { seenAt, time } of sources) {
        slowest = Math.min(slowest, time);
        if (seenAt > through - this.#settings.idle) slowestActive = Math.min(slowestActive, time);
        else silentThrough = Math.min(silentThrough, through);
      }
    }
    return { slowest, slowestActive, silentThrough };
  }

  /** By how much the watermark trails the clock while all sources are silent. */
  #behindClock(): number {
    const { lateness, maxJump } = this.#settings;
    const sources = [...this.#sources.values()].flat();
    return Math.max(...sources.map(({ seenAt }) => seenAt)) - timeWhenSilent(sources, maxJump) + lateness;
  }

  #handledThrough(inlet: string): number {
    return this.#task.handledThrough.get(inlet) ?? Number.NEGATIVE_INFINITY;
  }

  #sourceOf({ origins }: Cause): SourceTime {
    const { source, record } = origins[0] as Origin;
    const sources = this.#sources.get(source.inlet) as SourceTime[];
    const origin = headerOf(record, originHeader);
    const index = origin === undefined ? 0 : origin.reduce((number, digit) => number * 10 + digit - 0x30, 0);
    while (sources.length <= index) sources.push(new SourceTime(this.#clock.now()));
    return sources[index] as SourceTime;
  }

  /** JSON has no infinity, and writes null. Undefined while there is nothing to remember. */
  #save(): string | undefined {
    const all = [...this.#sources.values()].flat();
    if (all.every(({ time, suspects }) => time === Number.NEGATIVE_INFINITY && suspects.length === 0))
      return undefined;
    const sources = [...this.#sources].map(([inlet, each]) => [
      inlet,
      each.map(({ time, suspects, suspected, writtenAt }) => ({ time, suspects, suspected, writtenAt })),
    ]);
    return JSON.stringify({ closedThrough: this.#closedThrough, sources });
  }

  #load(text: string): void {
    const saved = JSON.parse(text, (_, value) => value ?? Number.NEGATIVE_INFINITY) as {
      closedThrough: number;
      sources: [string, Partial<SourceTime>[]][];
    };
    this.#closedThrough = saved.closedThrough;
    for (const [inlet, times] of saved.sources) {
      this.#sources
        .get(inlet)
        ?.splice(
          0,
          times.length,
          ...times.map((time) => Object.assign(new SourceTime(this.#clock.now()), time)),
        );
    }
  }
}
