import { setTimeout as sleep } from "node:timers/promises";
import { own } from "../../common/collections.ts";
import type { Figures } from "./metrics-collector.ts";
import type { Part, TrendPoint } from "./views.ts";

const periodMs = 2000;
const keptMs = 5 * 60_000;
/** Samples further apart are not joined by a line: the process was suspended, or paused in a debugger. */
const longestStepMs = 15_000;

/** The rates and lags of the last minutes. They are kept here, so that a page that is reloaded or hidden misses none. */
export class Trends {
  #samples: { readonly at: number; readonly figures?: Figures }[] = [];

  /** Takes samples until `signal` aborts. A measurement that fails leaves a gap; the page's own requests say why. */
  async follow(measure: () => Promise<Figures>, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      this.add(await measure().catch(() => undefined));
      await sleep(periodMs, undefined, { ref: false });
    }
  }

  add(figures: Figures | undefined, at = performance.now()): void {
    const before = this.#samples.at(-1)?.at ?? at;
    if (at - before > longestStepMs) this.#samples.push({ at: before });
    this.#samples = [...this.#samples, { at, figures }].filter((sample) => at - sample.at <= keptMs);
  }

  /** The oldest first. */
  of(part: Part, now = performance.now()): TrendPoint[] {
    return this.#samples
      .filter(({ at }) => now - at <= keptMs)
      .map(({ at, figures }) => ({
        secondsAgo: (now - at) / 1000,
        ...(figures && chartedOf(part, figures)),
      }));
  }
}

function chartedOf({ kind, name }: Part, { streamlets, topics }: Figures): Omit<TrendPoint, "secondsAgo"> {
  if (kind === "topic") {
    const { rate, lag } = own(topics, name) ?? {};
    return { rate, lag };
  }
  const { rateIn, rateOut, lag } = own(streamlets, name) ?? {};
  return { rateIn, rateOut, lag };
}
