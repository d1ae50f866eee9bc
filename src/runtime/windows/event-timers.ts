import { checkOptions } from "../../streamlet/check-spec.ts";
import type { EventTimeOptions, TimeOf } from "../../streamlet/windows.ts";
import type { StateHandle } from "../tasks/state-handle.ts";
import type { Task } from "../tasks/task.ts";
import type { OperatorParts, Processor } from "./operator.ts";
import { Timekeeper, timeOf } from "./timekeeper.ts";

interface Timed<T> {
  readonly record: T;
  readonly time: number;
}

/** Has a state's timers follow the event time of the records that pass. Those that are due fire first. */
export function eventTimers<T>(
  state: StateHandle,
  options: EventTimeOptions & { readonly time: TimeOf<T> },
  parts: OperatorParts<T>,
): Processor<T, Timed<T>> & { readonly timekeeper: Timekeeper } {
  checkOptions("`withEventTime`", options, ["time", "lateness", "idle", "maxJump"]);
  if (typeof options.time !== "function")
    throw new TypeError("`withEventTime` needs a function `time`, such as `(record) => record.timestamp`.");
  if (parts.feed.sources.includes(state))
    throw new TypeError(`The timers of \`state.${state.name}\` cannot follow a stream that they feed.`);
  const due = (task: Task): number => state.storeOf(task).byEventTime.first;
  const timekeeper = new Timekeeper(
    [state],
    options,
    { due, close: (task, { time }) => state.fireEventTimers(task, time) },
    parts,
  );
  state.followEventTime((task) => timekeeper.outputTime(task, due(task)));
  return {
    timekeeper,
    call: (record) => ({ record, time: timeOf(options.time, record) }),
    after({ record, time }, context) {
      timekeeper.observe(context, time);
      parts.next(record, context);
    },
  };
}
