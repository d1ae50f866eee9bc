import type { EventTimeOptions, TimeOf } from "../../streamlet/windows.ts";
import { coarse, millisecondsOf, type TimeService } from "../clock.ts";
import type { InletNode, InputRecord } from "../stages/inlet-node.ts";
import type { RecordContext } from "../stages/record-context.ts";
import { Entry } from "../state/entry.ts";
import type { StateStore } from "../state/state-store.ts";
import type { StateHandle } from "../tasks/state-handle.ts";
import type { Task } from "../tasks/task.ts";
import { headerOf, originHeader } from "../topics/headers.ts";
import { PartitionTime, timeWhenSilent } from "./partition-time.ts";

/** Time, as one window or join has it in one task. */
export interface Watermarks {
  /** For this record, all that ends by then is closed. */
  cutoff(context: RecordContext): number;
  observe(context: RecordContext, time: number): void;
  /** Nothing more is expected from before then. */
  watermark(): number;
  /** Notes that what ends at `time` has been closed. */
  closed(time: number): void;
  /** The clock's time at which the watermark may reach `due` with no further record. */
  clockTimeOf(due: number): number;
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

export function processingTimeWatermarks(clock: TimeService): Watermarks {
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
    clockTimeOf: (due) => due,
  };
}

/** Gives each task's watermarks. They are kept in `state`, so that a restart goes on with the same times. */
export function eventTimeWatermarks(
  clock: TimeService,
  inlets: readonly InletNode[],
  state: StateHandle,
  options: EventTimeOptions,
  lateness: number,
): (task: Task) => Watermarks {
  const settings = {
    lateness: millisecondsOf(options.lateness ?? lateness, "lateness"),
    idle: millisecondsOf(options.idle ?? "10 seconds", "idle"),
    maxJump: millisecondsOf(options.maxJump ?? "6 hours", "maxJump"),
  };
  for (const inlet of inlets) inlet.keepsEventTime = true;
  const byTask = new WeakMap<Task, Watermarks>();
  return (task) => {
    const watermarks =
      byTask.get(task) ?? new EventTimeWatermarks(task, state.storeOf(task), inlets, clock, settings);
    byTask.set(task, watermarks);
    return watermarks;
  };
}

export function timeOf<T>(time: TimeOf<T>, record: T): number {
  const given = time(record);
  if (given instanceof Date && !Number.isNaN(given.getTime())) return given.getTime();
  const milliseconds = typeof given === "string" || given === null ? Number.NaN : Math.floor(Number(given));
  if (Math.abs(milliseconds) < 8e15) return milliseconds;
  throw new RangeError(`\`time\` must give a Date or epoch milliseconds, but gave \`${String(given)}\`.`);
}

class EventTimeWatermarks implements Watermarks {
  readonly #task: Task;
  readonly #clock: TimeService;
  readonly #roughlyNow: () => number;
  readonly #settings: Settings;
  /** By inlet: one partition, or behind a repartition topic one for each partition that feeds it. */
  readonly #partitions: ReadonlyMap<string, PartitionTime[]>;
  #closedThrough = Number.NEGATIVE_INFINITY;
  /**
   * A partition that was silent may have been written to since, with the others. So time passes it only in two
   * steps: the others' time is noted, and holds once the silent ones have been read up to that moment.
   */
  #proposed: { readonly time: number; readonly at: number } | undefined;
  #confirmed = Number.NEGATIVE_INFINITY;

  constructor(
    task: Task,
    store: StateStore,
    inlets: readonly InletNode[],
    clock: TimeService,
    settings: Settings,
  ) {
    this.#task = task;
    this.#clock = clock;
    this.#roughlyNow = coarse(() => clock.now());
    this.#settings = settings;
    this.#partitions = new Map(
      inlets.map(({ name, upstreamPartitions }) => [
        name,
        Array.from({ length: upstreamPartitions }, () => new PartitionTime(clock.now())),
      ]),
    );
    const saved = store.find("clock", "");
    if (saved !== undefined) this.#load(saved.value);
    task.beforeCommit.push(() => {
      const text = this.#save();
      const entry = store.find("clock", "") ?? new Entry("clock", "");
      if (text !== undefined && text !== entry.value) store.put(entry, text, 0);
    });
  }

  cutoff(context: RecordContext): number {
    return Math.max(this.#closedThrough, this.#partitionOf(context).time - this.#settings.lateness);
  }

  observe(context: RecordContext, time: number): void {
    const partition = this.#partitionOf(context);
    partition.seenAt = this.#roughlyNow();
    partition.observe(time, (context.inputs[0] as InputRecord).record, this.#settings.maxJump);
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

  clockTimeOf(due: number): number {
    if (due === Number.POSITIVE_INFINITY) return due;
    const idleAt = [...this.#partitions].flatMap(([inlet, partitions]) =>
      partitions
        .map(({ seenAt }) => seenAt + this.#settings.idle)
        .filter((at) => at > this.#caughtUpAt(inlet)),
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

  /** The least time of all partitions and of those that are not silent, and until when the rest are known to be. */
  #survey(): { slowest: number; slowestActive: number; silentThrough: number } {
    let slowest = Number.POSITIVE_INFINITY;
    let slowestActive = Number.POSITIVE_INFINITY;
    let silentThrough = Number.POSITIVE_INFINITY;
    for (const [inlet, partitions] of this.#partitions) {
      const through = this.#caughtUpAt(inlet);
      for (const { seenAt, time } of partitions) {
        slowest = Math.min(slowest, time);
        if (seenAt > through - this.#settings.idle) slowestActive = Math.min(slowestActive, time);
        else silentThrough = Math.min(silentThrough, through);
      }
    }
    return { slowest, slowestActive, silentThrough };
  }

  /** By how much the watermark trails the clock while all partitions are silent. */
  #behindClock(): number {
    const { lateness, maxJump } = this.#settings;
    const partitions = [...this.#partitions.values()].flat();
    return (
      Math.max(...partitions.map(({ seenAt }) => seenAt)) - timeWhenSilent(partitions, maxJump) + lateness
    );
  }

  #caughtUpAt(inlet: string): number {
    return this.#task.caughtUpAt.get(inlet) ?? Number.NEGATIVE_INFINITY;
  }

  #partitionOf({ inputs }: RecordContext): PartitionTime {
    const { from, record } = inputs[0] as InputRecord;
    const partitions = this.#partitions.get(from.inlet.name) as PartitionTime[];
    const origin = headerOf(record, originHeader);
    const index = origin === undefined ? 0 : origin.reduce((number, digit) => number * 10 + digit - 0x30, 0);
    while (partitions.length <= index) partitions.push(new PartitionTime(this.#clock.now()));
    return partitions[index] as PartitionTime;
  }

  /** JSON has no infinity, and writes null. Undefined while there is nothing to remember. */
  #save(): string | undefined {
    const all = [...this.#partitions.values()].flat();
    if (all.every(({ time, suspects }) => time === Number.NEGATIVE_INFINITY && suspects.length === 0))
      return undefined;
    const partitions = [...this.#partitions].map(([inlet, each]) => [
      inlet,
      each.map(({ time, suspects, suspected, writtenAt }) => ({ time, suspects, suspected, writtenAt })),
    ]);
    return JSON.stringify({ closedThrough: this.#closedThrough, sources: partitions });
  }

  #load(text: string): void {
    const saved = JSON.parse(text, (_, value) => value ?? Number.NEGATIVE_INFINITY) as {
      closedThrough: number;
      sources: [string, Partial<PartitionTime>[]][];
    };
    this.#closedThrough = saved.closedThrough;
    for (const [inlet, times] of saved.sources) {
      this.#partitions
        .get(inlet)
        ?.splice(
          0,
          times.length,
          ...times.map((time) => Object.assign(new PartitionTime(this.#clock.now()), time)),
        );
    }
  }
}
