import { checkOptions } from "../../streamlet/check-spec.ts";
import type { Joined, JoinOptions, JoinSide } from "../../streamlet/windows.ts";
import { millisecondsOf } from "../clock.ts";
import { Entry } from "../state/entry.ts";
import { handleOf, type StateHandle, type Timed } from "../tasks/state-handle.ts";
import { type Task, TimeCause } from "../tasks/task.ts";
import { checkTiming, currentCause, lateOutcome, type OperatorParts, type Step } from "./operator.ts";
import { eventTimelines, type Timeline, timeOf } from "./watermarks.ts";

type Pair = Joined<unknown, unknown>;

const matched = 1;

/** Keeps both streams' records for as long as a match can come, and pairs each with those of the other side. */
export class Joiner implements Timed {
  readonly left: Step<unknown, Pair>;
  readonly right: Step<unknown, Pair>;
  readonly #states: readonly [StateHandle, StateHandle];
  readonly #within: number;
  readonly #keepsUnmatched: boolean;
  readonly #parts: OperatorParts<Pair>;
  readonly #timelineOf: (task: Task) => Timeline;

  constructor(
    options: JoinOptions<unknown, unknown>,
    operator: "join" | "leftJoin",
    parts: OperatorParts<Pair>,
  ) {
    checkOptions("A join", options, ["within", "left", "right", "lateness", "idle", "maxJump"]);
    const [left, right] = [
      handleOf(options.left?.state, operator).claim(operator),
      handleOf(options.right?.state, operator).claim(operator),
    ];
    this.#states = [left, right];
    this.#within = millisecondsOf(options.within, "within");
    this.#keepsUnmatched = operator === "leftJoin";
    this.#parts = parts;
    this.#timelineOf = eventTimelines(parts.pipeline.time, parts.gates, left, options, this.#within);
    this.left = this.#side(options.left, left, right, (key, own, other) => ({
      key,
      left: own,
      right: other,
    }));
    this.right = this.#side(options.right, right, left, (key, own, other) => ({
      key,
      left: other,
      right: own,
    }));
  }

  wakeAt(task: Task): number {
    const oldest = Math.min(...this.#states.map((state) => state.storeOf(task).byEventTime.first));
    return this.#timelineOf(task).wakeAt(oldest + this.#within + 1);
  }

  /** Drops the records that nothing on time can match any more. */
  wake(task: Task): void {
    const { pipeline, next } = this.#parts;
    const timeline = this.#timelineOf(task);
    const limit = timeline.watermark() - this.#within - 1;
    for (const state of this.#states) {
      const store = state.storeOf(task);
      if (store.byEventTime.first > limit) continue;
      for (const entry of store.byEventTime.take(limit)) {
        const { key, a: time, note, value } = entry;
        store.remove(entry);
        timeline.closed(time + this.#within + 1);
        if (note === matched || !this.#keepsUnmatched || state !== this.#states[0]) continue;
        pipeline.forward(
          next,
          { key, left: state.changelog.decode(value), right: null },
          new TimeCause(task, key),
        );
      }
    }
  }

  #side(
    side: JoinSide<unknown>,
    own: StateHandle,
    other: StateHandle,
    pair: (key: string, own: unknown, other: unknown) => Pair,
  ): Step<unknown, Pair> {
    checkOptions("A side of a join", side, ["state", "time", "late"]);
    if (typeof side.time !== "function") throw new TypeError("Each side of a join needs a function `time`.");
    checkTiming(side);
    return {
      call: (record) => {
        const slot = own.slot();
        const { task, key, store, undo } = slot;
        const time = timeOf(side.time, record);
        if (time < this.#timelineOf(task).cutoff(currentCause())) return lateOutcome(time, record, side.late);

        const others = other.storeOf(task);
        const matches = [...others.all("join", key)]
          .filter(({ a }) => Math.abs(a - time) <= this.#within)
          .sort((x, y) => x.a - y.a || x.b - y.b);
        for (const match of matches)
          if (match.note !== matched) others.put(match, match.value, matched, undo);
        let number = 0;
        for (const { a, b } of store.all("join", key)) if (a === time && b >= number) number = b + 1;
        // Read back from its state, so that a pair is the same whichever side came first.
        const kept = own.put(
          slot,
          new Entry("join", key, time, number),
          record,
          matches.length > 0 ? matched : 0,
        );
        const results = matches.map(({ value }) =>
          pair(key, own.changelog.decode(kept), other.changelog.decode(value)),
        );
        return { time, results, late: false };
      },
      after: ({ time, results, late }, cause) => {
        if (late) this.#parts.pipeline.countLate(cause);
        for (const result of results) this.#parts.next(result, cause);
        this.#timelineOf(cause.task as Task).observe(cause, time);
        this.wake(cause.task as Task);
      },
    };
  }
}
