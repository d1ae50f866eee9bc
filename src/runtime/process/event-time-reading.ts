import { compareText, distinctBy, groupBy, own } from "../../common/collections.ts";
import { least, sum } from "../../common/numbers.ts";
import type { HoldUp } from "../upstream/hold-up.ts";
import type { Reading, Sample } from "./metrics-reading.ts";

/** How one window or join stands, over a streamlet's replicas. `status` prints it as JSON, so it may only gain fields. */
export interface EventTime {
  /** The state that names it. */
  readonly state: string;
  /** The least of those that the replicas have, in ISO 8601. */
  readonly watermark: string | null;
  /** Since each replica started. */
  readonly lateDropped: number;
  /** The longest first. */
  readonly holds: readonly Hold[];
}

/** One cause of a watermark's standing still. */
export interface Hold {
  /** A streamlet, or a topic where the reason is `unreachable`. */
  readonly by: string;
  readonly reason: string;
  readonly seconds: number;
}

const metrics = {
  watermark: "watermark_seconds",
  held: "watermark_held_seconds",
  dropped: "late_dropped_total",
};

const explanations: Record<HoldUp["reason"], string> = {
  behind: "which is down or has not handled its input",
  down: "a source that has stopped reporting",
  unreported: "which has not said what it holds back: it is starting, or runs an earlier release",
  unreachable: "a topic of which Kafka did not say how far it has come",
};

export function eventTimesOf(replicas: readonly Reading[]): EventTime[] {
  const names = Object.values(metrics);
  const samples = replicas.flatMap(({ states }) => states).filter(({ name }) => names.includes(name));
  return Array.from(
    groupBy(samples, ({ labels }) => labels.state as string),
    ([state, ofState]) => {
      const named = (metric: string): Sample[] => ofState.filter(({ name }) => name === metric);
      const watermarks = named(metrics.watermark);
      return {
        state,
        // Null for what is no date, as the least of nothing is not.
        watermark: new Date(Math.round(least(watermarks, ({ value }) => value) * 1000)).toJSON(),
        lateDropped: sum(named(metrics.dropped).map(({ value }) => value)),
        holds: holdsIn(named(metrics.held)),
      };
    },
  ).sort((a, b) => compareText(a.state, b.state));
}

/** A clause to follow the name of whoever holds time back. A pod of a later release may give a reason that is new. */
export function explainHold({ reason }: Hold): string {
  return own(explanations, reason) ?? `for the reason \`${reason}\``;
}

function holdsIn(samples: readonly Sample[]): Hold[] {
  const holds = samples
    .map(({ labels: { by = "", reason = "" }, value }) => ({ by, reason, seconds: Math.floor(value) }))
    .sort((a, b) => b.seconds - a.seconds || compareText(a.by, b.by));
  return distinctBy(holds, ({ by, reason }) => `${reason} ${by}`);
}
