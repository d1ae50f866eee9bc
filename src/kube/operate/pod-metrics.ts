import { setTimeout as sleep } from "node:timers/promises";
import { isProblemError, type Problem, warning } from "../../problems/problem.ts";
import { listOf } from "../../problems/suggest.ts";
import { type Flows, flowsBetween, type Reading, readingOf } from "../../runtime/process/metrics-reading.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import { isApiError } from "../cluster/api-error.ts";
import type { Cluster } from "../cluster/cluster.ts";
import { isActive } from "../live/pod-state.ts";
import type { Pod } from "../model/objects.ts";

/** What one streamlet's pods said. Only those of a TypeScript streamlet are asked. */
export interface PodMetrics {
  readonly streamlet: string;
  readonly answers: readonly Answer[];
  readonly gaps: readonly Gap[];
}

interface Answer {
  readonly flows: Flows;
  readonly reading: Reading;
}

/** Why a pod's figures, or some of them, are missing. */
type Gap = "forbidden" | "unanswered" | "notRunning" | "earlierRelease";

const periodMs = 1000;

const wordings: Record<Gap, (streamlets: string) => readonly [message: string, hint: string]> = {
  forbidden: () => [
    "Rates, lag and event time are not shown: you may not `get` `pods/proxy`.",
    "Ask the cluster's administrator for that permission.",
  ],
  unanswered: (streamlets) => [
    `The rates and lag of ${streamlets} are not shown, and event time only in part, if at all: a pod's metrics did not come through the API server.`,
    `If it lasts, let the API server reach the pods' port ${podContract.adminPort}.`,
  ],
  notRunning: (streamlets) => [
    `The figures of ${streamlets} leave out pods that are not running.`,
    "Run the command again once they are.",
  ],
  earlierRelease: (streamlets) => [
    `The event time of ${streamlets} leaves out pods of an earlier release, which do not report it.`,
    "Build the application with this release, and deploy it.",
  ],
};

/** Scrapes each running pod twice, ready or not. Whatever keeps one from answering is a gap, and no failure. */
export async function readMetrics(
  cluster: Cluster,
  streamlet: string,
  pods: readonly Pod[],
): Promise<PodMetrics> {
  const outcomes = await Promise.all(pods.filter(isActive).map((pod) => ask(cluster, pod)));
  const answers = outcomes.filter((outcome) => typeof outcome === "object");
  const gaps = outcomes.filter((outcome) => typeof outcome === "string");
  // Without state it has no window or join to report on.
  if (answers.some(({ reading }) => !reading.reportsEventTime && reading.states.length > 0))
    gaps.push("earlierRelease");
  return { streamlet, answers, gaps };
}

/** One for each kind of gap, however many pods have it. */
export function gapWarnings(all: readonly PodMetrics[]): Problem[] {
  return Object.entries(wordings).flatMap(([gap, wording]) => {
    const names = all.filter(({ gaps }) => gaps.includes(gap as Gap)).map(({ streamlet }) => streamlet);
    const [message, hint] = wording(listOf(names));
    return names.length > 0 ? [warning("metrics-unavailable", message, { hint })] : [];
  });
}

async function ask(cluster: Cluster, pod: Pod): Promise<Answer | Gap | undefined> {
  const { adminPort, metricsPath } = podContract;
  const { spec, status } = pod;
  const own = spec?.containers.find(({ readinessProbe }) => readinessProbe?.httpGet?.port === adminPort);
  if (own === undefined) return undefined;
  const isRunning = status?.containerStatuses?.some(({ name, state }) => name === own.name && state?.running);
  if (!isRunning || status?.podIP === undefined) return "notRunning";
  const scrape = async (): Promise<Reading> =>
    readingOf(await cluster.fetchFrom(pod, adminPort, metricsPath));
  try {
    const earlier = await scrape();
    await sleep(periodMs);
    const reading = await scrape();
    return { flows: flowsBetween(earlier, reading), reading };
  } catch (thrown) {
    if (!isProblemError(thrown)) throw thrown;
    return isApiError(thrown, 403) ? "forbidden" : "unanswered";
  }
}
