import { getOrCreate } from "../../common/collections.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { InletNode } from "../stages/inlet-node.ts";
import type { RecordContext } from "../stages/record-context.ts";
import type { ResultSource, Task } from "../tasks/task.ts";
import type { EventProgress, TaskReport } from "../upstream/reports.ts";
import type { Feed } from "../windows/operator.ts";

/** With more, a report on them all might not fit in the 4 KiB that Kafka allows beside an offset. */
const mostOutlets = 20;

/**
 * Which inlets and which windows, joins and timers write to each outlet. Those that nobody follows count too, since
 * an upgrade may start a follower before it restarts this streamlet.
 */
export class Routes {
  readonly #writers: ReadonlyMap<string, Set<object>>;
  readonly #sources = new Set<ResultSource>();

  constructor(outlets: Binding["outlets"]) {
    const all = Object.entries(outlets);
    const reported = all.filter(([, { feedsEventTime }]) => feedsEventTime || all.length <= mostOutlets);
    this.#writers = new Map(reported.map(([outlet]) => [outlet, new Set()]));
  }

  /** Without an outlet, the stream ends in a function that may write to any. */
  ended({ inlets, sources }: Feed, outlet: string | undefined): void {
    for (const [name, writers] of this.#writers)
      if (outlet === undefined || outlet === name)
        for (const writer of [...inlets, ...sources]) writers.add(writer);
  }

  opened(source: ResultSource): void {
    this.#sources.add(source);
  }

  /** For a write that the streams did not show, as from within `map`. */
  wrote({ source, inputs }: RecordContext, outlet: string): void {
    const writer = source ?? inputs[0]?.from.inlet;
    if (writer !== undefined) this.#writers.get(outlet)?.add(writer);
  }

  /** `at` is the time to give as a sign of life, if the task holds results back. */
  reportOf(task: Task, at: number | undefined): (inlet: InletNode) => TaskReport {
    const event = new Map<string, EventProgress>();
    const clock = new Map<string, { hold: number }>();
    for (const source of this.#sources) {
      const outlets = this.#outletsOf(source);
      if (outlets.length === 0) continue;
      const time = source.outputTime(task);
      for (const outlet of outlets) {
        if (time.kind === "clock") {
          clock.set(outlet, { hold: Math.min(time.hold, clock.get(outlet)?.hold ?? time.hold) });
          continue;
        }
        const { reached, hold, reach } = getOrCreate(event, outlet, () => time);
        event.set(outlet, {
          reached: Math.min(reached, time.reached),
          hold: Math.min(hold, time.hold),
          reach: Math.max(reach, time.reach),
        });
      }
    }
    const holds = [...event.values()].some(({ hold }) => hold < Number.POSITIVE_INFINITY);
    const results = {
      event: Object.fromEntries(event),
      clock: Object.fromEntries(clock),
      ...(holds && { at }),
    };
    return (inlet) => ({ passes: this.#outletsOf(inlet), ...results });
  }

  #outletsOf(writer: object): string[] {
    // An outlet that no stream ends in is written from within a stage, and nothing has shown yet from which.
    return [...this.#writers]
      .filter(([, writers]) => writers.has(writer) || writers.size === 0)
      .map(([outlet]) => outlet);
  }
}
