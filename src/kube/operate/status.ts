import { type EventTime, eventTimesOf } from "../../runtime/process/event-time-reading.ts";
import type { Session } from "../cluster/session.ts";
import { controllersOf, describeApp, type ListedApp, withPods } from "../live/inventory.ts";
import { progressOf } from "../live/job-progress.ts";
import { creationFailure, isActive, isCurrent, type PodState, stateOf } from "../live/pod-state.ts";
import { annotations, streamletOf } from "../model/metadata.ts";
import { type Deployment, isJob, type Job, type Pod } from "../model/objects.ts";
import { replicasOf } from "../operators/operators.ts";
import { gapWarnings, type PodMetrics, readMetrics } from "./pod-metrics.ts";
import { type Traffic, trafficOf } from "./traffic.ts";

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
  /** Why its pods cannot be made, or its job does not run. */
  readonly reason?: string;
  /** On Flink and Spark. The state is the operator's word, once it has one. */
  readonly job?: {
    readonly kind: string;
    readonly name: string;
    readonly state?: string;
    readonly checkpoints?: string;
  };
  /** Of a TypeScript streamlet whose running pods all answered. */
  readonly traffic?: Traffic;
  /** Of a TypeScript streamlet's windows and joins, as far as its pods answered. */
  readonly eventTime?: readonly EventTime[];
  readonly pods: readonly PodState[];
}

export async function appStatus(session: Session): Promise<AppStatus> {
  const controllers = await controllersOf(session);
  const measured = await Promise.all(
    (await withPods(session, controllers)).map(async ({ controller, pods }) => ({
      controller,
      pods,
      metrics: await readMetrics(session.cluster, streamletOf(controller), pods),
    })),
  );
  session.warn(gapWarnings(measured.map(({ metrics }) => metrics)));
  const streamlets = measured.map(
    ({ controller, pods, metrics }): StreamletStatus =>
      isJob(controller)
        ? jobStatus(controller, pods)
        : { ...deploymentStatus(controller, pods), ...figuresOf(metrics) },
  );
  const status = healths.findLast((health) => streamlets.some((it) => it.status === health)) ?? "Running";
  return { ...describeApp(controllers), status, streamlets };
}

function figuresOf({ answers, gaps }: PodMetrics): Pick<StreamletStatus, "traffic" | "eventTime"> {
  // A part's rates would pass for the whole, but a hold or a drop is worth knowing of whichever pod tells of it.
  const allAnswered = answers.length > 0 && !gaps.includes("forbidden") && !gaps.includes("unanswered");
  const eventTime = eventTimesOf(answers.map(({ reading }) => reading));
  return {
    traffic: allAnswered ? trafficOf(answers.map(({ flows }) => flows)) : undefined,
    eventTime: eventTime.length > 0 ? eventTime : undefined,
  };
}

function jobStatus(job: Job, pods: readonly Pod[]): StreamletStatus {
  const { done, failed, readyReplicas, state, reason } = progressOf(job, pods);
  const states = pods.map(stateOf);
  let status: Health = done ? "Running" : "Pending";
  if (states.some((pod) => pod.status === "CrashLoopBackOff")) status = "CrashLoopBackOff";
  else if (failed) status = "Error";
  const { kind, metadata } = job;
  return {
    name: streamletOf(job),
    status,
    replicas: replicasOf(job),
    readyReplicas,
    reason,
    job: { kind, name: metadata.name, state, checkpoints: metadata.annotations?.[annotations.checkpoints] },
    pods: states,
  };
}

function deploymentStatus(deployment: Deployment, pods: readonly Pod[]): StreamletStatus {
  const replicas = deployment.spec.replicas ?? 1;
  const active = pods.filter(isActive);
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
