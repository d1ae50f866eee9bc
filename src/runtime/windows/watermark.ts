import type { RecordContext } from "../stages/record-context.ts";
import type { InputTimes, TimeSettings } from "./input-times.ts";
import { timeWhenSilent } from "./newest-time.ts";
import type { OriginTime } from "./origin-time.ts";

const never = Number.POSITIVE_INFINITY;

/** The least times of all origins, and of those that are active or silent. */
interface Survey {
  readonly slowest: number;
  /** Less as much as a silent origin's results may be dated earlier than its own. */
  readonly slowestActive: number;
  /** By the clock: when that was true, and until when the silent ones are known to be silent. */
  readonly activeAt: number;
  readonly silentThrough: number;
  readonly silentReach: number;
  readonly hold: number;
}

/** Event time, as one window or join has it in one task: the least of its origins' times, but for silent ones. */
export class Watermark {
  readonly inputs: ReadonlyMap<unknown, InputTimes>;
  /** All that ends by then has been closed. */
  closedThrough = Number.NEGATIVE_INFINITY;
  readonly #settings: TimeSettings;
  readonly #inputs: readonly InputTimes[];
  #origins: readonly OriginTime[] = [];
  /**
   * An origin that was silent may have been written to since, with the others. So time passes it only in two
   * steps: the others' time is noted, and holds once the silent ones are drained up to that moment.
   */
  #proposed: { readonly time: number; readonly at: number } | undefined;
  #confirmed = Number.NEGATIVE_INFINITY;

  /** `inputs` are by inlet, and by the source of results. */
  constructor(inputs: ReadonlyMap<unknown, InputTimes>, settings: TimeSettings) {
    this.inputs = inputs;
    this.#inputs = [...inputs.values()];
    this.#settings = settings;
  }

  get origins(): readonly OriginTime[] {
    for (const input of this.#inputs) {
      if (!input.changed) continue;
      input.changed = false;
      this.#origins = this.#inputs.flatMap(({ origins }) => [...origins.values()]);
    }
    return this.#origins;
  }

  /** Nothing more is expected from before then. */
  get time(): number {
    const { slowest, slowestActive, silentThrough, hold } = this.#survey();
    this.#confirmed = Math.min(this.#confirmed, slowestActive);
    // With all silent, event time is taken to go on as the clock does.
    const passed = slowestActive === never ? silentThrough - this.#behindClock() : this.#confirmed;
    const time = Math.min(hold, Math.max(slowest, passed));
    return time < never ? time - this.#settings.lateness : Number.NEGATIVE_INFINITY;
  }

  /** Whether all origins are silent, and none holds anything back. */
  get idle(): boolean {
    const { slowestActive, hold } = this.#survey();
    return slowestActive === never && hold === never;
  }

  /** When the time of the active origins was last proposed, if it has not been confirmed yet. */
  get proposedAt(): number | undefined {
    return this.#proposed?.at;
  }

  /** For this record, all that ends by then is closed. */
  cutoff(context: RecordContext): number {
    return Math.max(this.closedThrough, this.#inputOf(context).timeBefore(context) - this.#settings.lateness);
  }

  observe(context: RecordContext, time: number): void {
    this.#inputOf(context).observe(context, time);
  }

  /** Notes that what ends at `time` has been closed. */
  closed(time: number): void {
    if (time > this.closedThrough) this.closedThrough = time;
  }

  /** `due` is the time that something waits for. */
  refresh(now: number, due: number): void {
    for (const input of this.#inputs) input.refresh(now);
    const { slowest, slowestActive, activeAt, silentThrough } = this.#survey();
    if (this.#proposed !== undefined && this.#proposed.at <= silentThrough) {
      this.#confirmed = Math.max(this.#confirmed, this.#proposed.time);
      this.#proposed = undefined;
    }
    if (slowestActive === never || slowestActive <= Math.max(slowest, this.#confirmed)) return;
    if (activeAt <= silentThrough) this.#confirmed = slowestActive;
    else if (slowestActive - this.#settings.lateness >= due)
      this.#proposed ??= { time: slowestActive, at: Math.min(now, activeAt) };
  }

  /** The clock's time at which silence may take it to `due`, or at least nearer. */
  silenceEnds(due: number): number {
    const { idle, lateness } = this.#settings;
    const idleAt = this.origins
      .filter((origin) => !origin.isSilent(idle))
      .map((origin) => origin.silentAt(idle));
    if (idleAt.length > 0) return Math.min(...idleAt);
    return due === never ? never : due + lateness + this.#behindClock();
  }

  /** Whether time would move on if more of this input were read. */
  waitsFor({ origins }: InputTimes): boolean {
    const { slowestActive, silentReach } = this.#survey();
    return [...origins.values()].some(
      (origin) =>
        origin.needsReading &&
        (origin.isSilent(this.#settings.idle) || origin.time <= slowestActive + silentReach),
    );
  }

  #survey(): Survey {
    const { origins } = this;
    const { idle } = this.#settings;
    let [slowest, slowestActive, activeAt, silentThrough, silentReach, hold] = [
      never,
      never,
      never,
      never,
      0,
      never,
    ];
    for (const origin of origins) {
      slowest = Math.min(slowest, origin.time);
      hold = Math.min(hold, origin.hold);
      if (!origin.isSilent(idle)) continue;
      silentThrough = Math.min(silentThrough, origin.drainedAt);
      silentReach = Math.max(silentReach, origin.bound.reach);
    }
    for (const origin of origins) {
      if (origin.isSilent(idle)) continue;
      slowestActive = Math.min(slowestActive, origin.time - Math.max(0, silentReach - origin.bound.reach));
      activeAt = Math.min(activeAt, origin.trueAt);
    }
    return { slowest, slowestActive, activeAt, silentThrough, silentReach, hold };
  }

  /** By how much event time trails the clock while all origins are silent. */
  #behindClock(): number {
    const { origins } = this;
    const reachOf = (some: readonly OriginTime[]): number[] => some.map(({ bound }) => bound.reach);
    const reach = Math.max(0, ...reachOf(origins));
    const margin = reach - Math.min(reach, ...reachOf(origins.filter(({ seen }) => seen)));
    const shown = timeWhenSilent(
      origins.map(({ newest }) => newest),
      this.#settings.maxJump,
    );
    const newest = Math.max(shown - margin, ...origins.map(({ reported }) => reported - reach));
    return Math.max(...origins.map(({ seenAt }) => seenAt)) - newest;
  }

  #inputOf({ source, inputs }: RecordContext): InputTimes {
    if (this.#inputs.length === 1) return this.#inputs[0] as InputTimes;
    return this.inputs.get(source ?? inputs[0]?.from.inlet) as InputTimes;
  }
}
