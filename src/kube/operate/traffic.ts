import { setTimeout as sleep } from "node:timers/promises";
import { isProblemError, warning } from "../../problems/problem.ts";
import {
  errorsIn,
  type Flows,
  flowsBetween,
  type Reading,
  readingOf,
  total,
} from "../../runtime/process/metrics-reading.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import { isApiError } from "../cluster/api-error.ts";
import type { Session } from "../cluster/session.ts";
import { isActive } from "../live/pod-state.ts";
import type { Pod } from "../model/objects.ts";

/** Of all a streamlet's replicas and ports together. Null where it has no such port, or Kafka did not say. */
export interface Traffic {
  /** Records a second. */
  readonly rateIn: number | null;
  readonly rateOut: number | null;
  readonly lag: number | null;
  /** Failed attempts, since each pod started. */
  readonly errors: number;
}

const periodMs = 1000;

/** From two scrapes of each running pod. Undefined unless all answer: a part's figures would pass for the whole. */
export async function trafficOf(session: Session, pods: readonly Pod[]): Promise<Traffic | undefined> {
  const running = pods.filter(servesMetrics);
  if (running.length === 0) return undefined;
  try {
    const flows = await Promise.all(running.map((pod) => flowsOf(session, pod)));
    return {
      rateIn: rounded(total(flows, "inlets", "rate")),
      rateOut: rounded(total(flows, "outlets", "rate")),
      lag: total(flows, "inlets", "lag"),
      errors: errorsIn(flows) ?? 0,
    };
  } catch (thrown) {
    if (!isProblemError(thrown)) throw thrown;
    const [cause, hint] = isApiError(thrown, 403)
      ? ["you may not `get` `pods/proxy`", "Ask the cluster's administrator for that permission."]
      : [
          "a pod's metrics did not come through the API server",
          `If it lasts, let the API server reach the pods' port ${podContract.adminPort}.`,
        ];
    session.warn([warning("metrics-unavailable", `Some rates and lags are not shown: ${cause}.`, { hint })]);
    return undefined;
  }
}

function servesMetrics(pod: Pod): boolean {
  const { spec, status } = pod;
  const own = spec?.containers.find(
    ({ readinessProbe }) => readinessProbe?.httpGet?.port === podContract.adminPort,
  );
  const isRunning = status?.containerStatuses?.some(
    ({ name, state }) => name === own?.name && state?.running,
  );
  return isRunning === true && status?.podIP !== undefined && isActive(pod);
}

async function flowsOf({ cluster }: Session, pod: Pod): Promise<Flows> {
  const scrape = async (): Promise<Reading> =>
    readingOf(await cluster.fetchFrom(pod, podContract.adminPort, podContract.metricsPath));
  const earlier = await scrape();
  await sleep(periodMs);
  return flowsBetween(earlier, await scrape());
}

function rounded(rate: number | null): number | null {
  return rate === null ? null : Math.round(rate * 10) / 10;
}
