import { checkOptions } from "../../streamlet/check-spec.ts";
import type { Joined, JoinOptions, JoinSide } from "../../streamlet/windows.ts";
import { millisecondsOf } from "../clock.ts";
import { Entry } from "../state/entry.ts";
import { handleOf, type StateHandle } from "../tasks/state-handle.ts";
import { type Punctuator, type Task, TimerContext } from "../tasks/task.ts";
import {
  checkTiming,
  countLate,
  currentContext,
  lateOutcome,
  type OperatorParts,
  type Processor,
} from "./operator.ts";
import { eventTimeWatermarks, timeOf, type Watermarks } from "./watermarks.ts";

type Pair = Joined<unknown, unknown>;

/** Keeps both streams' records for as long as a match can come, and pairs each with those of the other side. */
export class Joiner implements Punctuator {
  readonly left: Processor<unknown, Pair>;
  readonly right: Processor<unknown, Pair>;
  readonly #states: readonly [StateHandle, StateHandle];
  readonly #within: number;
  readonly #keepsUnmatched: boolean;
  readonly #parts: OperatorParts<Pair>;
  readonly #watermarksOf: (task: Task) => Watermarks;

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
    this.#watermarksOf = eventTimeWatermarks(parts.pipeline.time, parts.inlets, left, options, this.#within);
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

  nextPunctuation(task: Task): number {
    const oldest = Math.min(...this.#states.map((state) => state.storeOf(task).byEventTime.first));
    return this.#watermarksOf(task).clockTimeOf(oldest + this.#within + 1);
  }

  /** Drops the records that nothing on time can match any more. */
  punctuate(task: Task): void {
    const { pipeline, next } = this.#parts;
    const watermarks = this.#watermarksOf(task);
    const limit = watermarks.watermark() - this.#within - 1;
    for (const state of this.#states) {
      const store = state.storeOf(task);
      if (store.byEventTime.first > limit) continue;
      for (const entry of store.byEventTime.take(limit)) {
        const { key, start: time, matched, value } = entry;
        store.remove(entry);
        watermarks.closed(time + this.#within + 1);
        if (matched || !this.#keepsUnmatched || state !== this.#states[0]) continue;
        pipeline.forward(
          next,
          { key, left: state.changelog.decode(value), right: null },
          new TimerContext(task, key),
        );
      }
    }
  }

  #side(
    side: JoinSide<unknown>,
    own: StateHandle,
    other: StateHandle,
    pair: (key: string, own: unknown, other: unknown) => Pair,
  ): Processor<unknown, Pair> {
    checkOptions("A side of a join", side, ["state", "time", "late"]);
    if (typeof side.time !== "function") throw new TypeError("Each side of a join needs a function `time`.");
    checkTiming(side);
    return {
      call: (record) => {
        const current = own.keyContext();
        const { task, key, store, undo } = current;
        const time = timeOf(side.time, record);
        if (time < this.#watermarksOf(task).cutoff(currentContext()))
          return lateOutcome(time, record, side.late);

        const others = other.storeOf(task);
        const matches = [...others.all("join", key)]
          .filter(({ start }) => Math.abs(start - time) <= this.#within)
          .sort((x, y) => x.start - y.start || x.sequence - y.sequence);
        for (const match of matches) if (!match.matched) others.markMatched(match, undo);
        let sequence = 0;
        for (const earlier of store.all("join", key))
          if (earlier.start === time) sequence = Math.max(sequence, earlier.sequence + 1);
        const entry = new Entry("join", key, time, time, sequence);
        entry.matched = matches.length > 0;
        // Read back from its state, so that a pair is the same whichever side came first.
        const kept = own.put(current, entry, record);
        const results = matches.map(({ value }) =>
          pair(key, own.changelog.decode(kept), other.changelog.decode(value)),
        );
        return { time, results, late: false };
      },
      after: ({ time, results, late }, context) => {
        if (late) countLate(context);
        for (const result of results) this.#parts.next(result, context);
        this.#watermarksOf(context.task as Task).observe(context, time);
        this.punctuate(context.task as Task);
      },
    };
  }
}
