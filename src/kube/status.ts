import { deploymentsOf, describeApp, type ListedApp, type Workload, withPods } from "./inventory.ts";
import { streamletOf } from "./marks.ts";
import { creationFailure, hasEnded, isCurrent, isTerminating, type PodState, stateOf } from "./pod-state.ts";
import type { Session } from "./session.ts";

/** From best to worst. An application is as well as its worst streamlet. */
const healths = ["Running", "Pending", "CrashLoopBackOff", "Error"] as const;
type Health = (typeof healths)[number];

export interface AppStatus extends ListedApp {
  readonly status: Health;
  readonly streamlets: readonly StreamletStatus[];
}

export interface StreamletStatus {
  readonly name: string;
  readonly status: Health;
  readonly replicas: number;
  readonly readyReplicas: number;
  /** Why its pods cannot be made. */
  readonly reason?: string;
  readonly pods: readonly PodState[];
}

export async function appStatus(session: Session): Promise<AppStatus> {
  const deployments = await deploymentsOf(session);
  const streamlets = (await withPods(session, deployments)).map(streamletStatus);
  const status = healths.findLast((health) => streamlets.some((it) => it.status === health)) ?? "Running";
  return { ...describeApp(deployments), status, streamlets };
}

function streamletStatus({ deployment, pods }: Workload): StreamletStatus {
  const replicas = deployment.spec.replicas ?? 1;
  const active = pods.filter((pod) => !isTerminating(pod) && !hasEnded(pod));
  const states = active.map(stateOf);
  const readyReplicas = states.filter((state) => state.ready).length;
  const reason = creationFailure(deployment);

  let status: Health = "Pending";
  if (reason !== undefined) status = "Error";
  else if (states.some((state) => state.status === "CrashLoopBackOff")) status = "CrashLoopBackOff";
  else if (active.length === replicas && readyReplicas === replicas) {
    if (active.every((pod) => isCurrent(pod, deployment))) status = "Running";
  }
  return { name: streamletOf(deployment), status, replicas, readyReplicas, reason, pods: pods.map(stateOf) };
}
