import { checkOptions } from "../../streamlet/check-spec.ts";
import type { Joined, JoinOptions, JoinSide } from "../../streamlet/windows.ts";
import { millisecondsOf } from "../clock.ts";
import type { RecordContext } from "../stages/record-context.ts";
import { Entry } from "../state/entry.ts";
import { ResultContext } from "../tasks/result-context.ts";
import { handleOf, type StateHandle } from "../tasks/state-handle.ts";
import type { OutputTime, ResultSource, Task } from "../tasks/task.ts";
import {
  checkTiming,
  currentContext,
  lateOutcome,
  type OperatorParts,
  type Outcome,
  type Processor,
  warnOfTtl,
} from "./operator.ts";
import { Timekeeper, timeOf } from "./timekeeper.ts";
import type { Watermark } from "./watermark.ts";

type Pair = Joined<unknown, unknown>;

/** A pair, and the time of the record that was waiting for it. */
type Match = { readonly pair: Pair; readonly time: number };

/** Keeps both streams' records for as long as a match can come, and pairs each with those of the other side. */
export class Joiner implements ResultSource {
  readonly name: string;
  readonly timekeeper: Timekeeper;
  readonly left: Processor<unknown, Outcome<Match>>;
  readonly right: Processor<unknown, Outcome<Match>>;
  readonly #states: readonly [StateHandle, StateHandle];
  readonly #within: number;
  readonly #keepsUnmatched: boolean;
  readonly #parts: OperatorParts<Pair>;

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
    for (const state of this.#states) warnOfTtl(state, operator, parts.logger);
    this.name = left.name;
    this.timekeeper = new Timekeeper(
      this.#states,
      { ...options, lateness: options.lateness ?? this.#within },
      {
        due: (task) => this.#oldest(task) + this.#within + 1,
        close: (task, watermark) => this.#expire(task, watermark),
      },
      parts,
    );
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

  outputTime(task: Task): OutputTime {
    return this.timekeeper.outputTime(task, this.#oldest(task));
  }

  #oldest(task: Task): number {
    const [left, right] = this.#states;
    return Math.min(left.storeOf(task).byEventTime.first, right.storeOf(task).byEventTime.first);
  }

  /** Drops the records that nothing on time can match any more. */
  #expire(task: Task, watermark: Watermark): void {
    const limit = watermark.time - this.#within - 1;
    for (const state of this.#states) {
      const store = state.storeOf(task);
      if (store.byEventTime.first > limit) continue;
      for (const entry of store.byEventTime.take(limit)) {
        const { key, start: time, matched, value } = entry;
        store.remove(entry);
        watermark.closed(time + this.#within + 1);
        if (matched || !this.#keepsUnmatched || state !== this.#states[0]) continue;
        this.#emit(task, { key, left: state.changelog.decode(value), right: null }, time, time);
      }
    }
  }

  #emit(task: Task, pair: Pair, one: number, other: number, cause?: RecordContext): void {
    const { pipeline, next } = this.#parts;
    const provenance = task.provenanceOf("event", Math.min(one, other), Math.max(one, other));
    pipeline.forward(next, pair, new ResultContext(task, pair.key, this, provenance, cause));
  }

  #side(
    side: JoinSide<unknown>,
    own: StateHandle,
    other: StateHandle,
    pair: (key: string, own: unknown, other: unknown) => Pair,
  ): Processor<unknown, Outcome<Match>> {
    checkOptions("A side of a join", side, ["state", "time", "late"]);
    if (typeof side.time !== "function") throw new TypeError("Each side of a join needs a function `time`.");
    checkTiming(side);
    return {
      call: (record) => {
        const current = own.keyContext();
        const { task, key, store, undo } = current;
        const time = timeOf(side.time, record);
        if (time < this.timekeeper.cutoff(currentContext())) return lateOutcome(time, record, side.late);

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
        const results = matches.map(({ value, start }) => ({
          pair: pair(key, own.changelog.decode(kept), other.changelog.decode(value)),
          time: start,
        }));
        return { time, results, late: false };
      },
      after: ({ time, results, late }, context) => {
        if (late) this.timekeeper.noteLate(context, time, side.late === undefined);
        for (const match of results) this.#emit(context.task as Task, match.pair, time, match.time, context);
        this.timekeeper.observe(context, time);
      },
    };
  }
}
