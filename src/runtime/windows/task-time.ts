import type { InletNode } from "../stages/inlet-node.ts";
import { Entry } from "../state/entry.ts";
import type { StateStore } from "../state/state-store.ts";
import type { Pace, Task } from "../tasks/task.ts";
import type { InputProgress } from "../upstream/input-progress.ts";
import { type InputTimes, LocalTimes, OrderedTimes, RelayedTimes, type TimeSettings } from "./input-times.ts";
import type { OperatorParts } from "./operator.ts";
import { Watermark } from "./watermark.ts";
import { formatWatermark, restoreWatermark } from "./watermark-format.ts";

/** How long to wait before asking again whether a source's partition is silent or just behind. */
const recheckMs = 1000;
/** How long to wait before first asking how far others have come. Records that come meanwhile share the answer. */
const firstCheckMs = 100;

/** One task's share of a window, a join or timers in event time: when to look upstream, and which inlet to pause. */
export class TaskTime {
  readonly watermark: Watermark;
  readonly #task: Task;
  readonly #stores: readonly StateStore[];
  readonly #settings: TimeSettings;
  readonly #parts: OperatorParts<never>;
  /** Whether it learns of time from others, and not only from its records. */
  readonly #follows: boolean;
  /** How many entries it had when it last kept none that the newest records would close. */
  #usualSize: number;

  /** It is kept in the first of `stores`, so that a restart goes on with the same times. */
  constructor(
    task: Task,
    stores: readonly [StateStore, ...StateStore[]],
    settings: TimeSettings,
    parts: OperatorParts<never>,
  ) {
    const { inlets, sources } = parts.feed;
    const timesOf = ({ name, relayed }: InletNode): InputTimes =>
      new (relayed ? RelayedTimes : OrderedTimes)(name, settings, task.progress.get(name) as InputProgress);
    const inputs = new Map<unknown, InputTimes>([
      ...inlets.map((inlet) => [inlet, timesOf(inlet)] as const),
      ...sources.map((source) => [source, new LocalTimes(settings, source, task)] as const),
    ]);
    this.watermark = new Watermark(inputs, settings);
    this.#task = task;
    this.#stores = stores;
    this.#settings = settings;
    this.#parts = parts;
    this.#follows = sources.length > 0 || inlets.some(({ relayed }) => relayed);
    this.#usualSize = this.#size;

    const [store] = stores;
    const saved = store.find("clock", "");
    if (saved !== undefined) restoreWatermark(this.watermark, saved.value);
    task.beforeCommit.push(() => {
      const text = formatWatermark(this.watermark);
      const entry = store.find("clock", "") ?? new Entry("clock", "");
      if (text !== undefined && text !== entry.value) store.put(entry, text, 0);
    });
  }

  /** `due` is the event time at which it next has something to close. */
  refresh(due: number): void {
    this.watermark.refresh(this.#parts.pipeline.time.now(), due);
    if (![...this.watermark.inputs.values()].some((input) => this.#hasPassed(input, due)))
      this.#usualSize = this.#size;
  }

  /** The clock's time at which the watermark may reach `due` with no further record. */
  clockTimeOf(due: number): number {
    const { watermark } = this;
    const now = this.#parts.pipeline.time.now();
    this.refresh(due);
    if (watermark.time >= due) return now;
    // Streamlets downstream wait to hear that it has fallen idle, though it has nothing to close.
    if (due === Number.POSITIVE_INFINITY && (!this.#task.isFollowed || watermark.idle)) return due;

    const { longestRecheck } = this.#parts.following;
    const quietSince = Math.min(now, Math.max(0, ...watermark.origins.map(({ seenAt }) => seenAt)));
    const soon = now + Math.min(longestRecheck, Math.max(firstCheckMs, (now - quietSince) / 4));
    const at = Math.min(
      watermark.silenceEnds(due),
      (watermark.proposedAt ?? Number.POSITIVE_INFINITY) + firstCheckMs,
    );
    const next = at > now ? at : this.#follows ? soon : now + recheckMs;
    const isPaused = [...this.#task.progress.values()].some(({ paused }) => paused);
    return isPaused || (this.#follows && this.#awaitsOthers(due)) ? Math.min(next, soon) : next;
  }

  /** An inlet runs ahead if it has made far more entries than usual, which only wait for slower origins. */
  paceOf(inlet: InletNode, due: number): Pace {
    const input = this.watermark.inputs.get(inlet);
    if (input === undefined) return "free";
    if (this.watermark.waitsFor(input)) return "needed";
    const allowed = this.#usualSize * 1.25 + this.#parts.following.entriesAhead;
    return this.#size > allowed && this.#hasPassed(input, due) ? "ahead" : "free";
  }

  get #size(): number {
    return this.#stores.reduce((sum, { size }) => sum + size, 0);
  }

  #hasPassed({ origins }: InputTimes, due: number): boolean {
    return [...origins.values()].some(({ newest }) => newest.time - this.#settings.lateness >= due);
  }

  /** Whether word from upstream could move it on at any moment. */
  #awaitsOthers(due: number): boolean {
    const { idle, lateness } = this.#settings;
    return this.watermark.origins.some((origin) =>
      origin.kind === "event"
        ? !origin.isSilent(idle) || origin.hold < Number.POSITIVE_INFINITY
        : origin.time - lateness < due && origin.newest.time - lateness >= due,
    );
  }
}
