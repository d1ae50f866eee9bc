import type { Job, Pod } from "../model/objects.ts";
import type { OperatorReport } from "../operators/operator.ts";
import { operatorOf } from "../operators/operators.ts";
import { hasEnded, isCurrent, isTerminating, stateOf } from "./pod-state.ts";

export interface JobProgress {
  /** Whether it runs as its present resource says, or is stopped as that says. */
  readonly done: boolean;
  readonly failed: boolean;
  readonly readyReplicas: number;
  /** The operator's word. */
  readonly state?: string;
  /** Why it is not done, if the operator knows or has not looked. */
  readonly reason?: string;
}

/** The operator's report may be of the job before a change, so the pods must bear it out. */
export function progressOf(job: Job, pods: readonly Pod[]): JobProgress {
  const operator = operatorOf(job);
  const report = operator.reportOf(job);
  const replicas = operator.replicasOf(job);
  const living = pods.filter((pod) => !hasEnded(pod));
  const ready = living.filter((pod) => isCurrent(pod, job) && stateOf(pod).ready);
  const workers = ready.filter((pod) => !operator.isLeader(pod)).length;
  const runs =
    report.phase === "running" &&
    ready.some(operator.isLeader) &&
    workers >= (operator.neededWorkers?.(job, replicas) ?? 0) &&
    living.every((pod) => isCurrent(pod, job) || isTerminating(pod));
  // A job that was made suspended has never run, so its operator need not call it stopped.
  const rests = report.phase === "stopped" || (report.phase === "starting" && living.length === 0);
  const done = !job.metadata.deletionTimestamp && (replicas === 0 ? rests : runs);
  return {
    done,
    failed: report.phase === "failed",
    readyReplicas: operator.neededWorkers ? workers : runs ? replicas : 0,
    state: report.state,
    reason: done ? undefined : reasonOf(job, report),
  };
}

function reasonOf(job: Job, { phase, state, error }: OperatorReport): string | undefined {
  const { kind, metadata } = job;
  if (metadata.deletionTimestamp) return `its ${kind} is being deleted`;
  if (state === undefined && error === undefined) {
    return `${operatorOf(job).title} has not taken up its ${kind}: check that it runs, and watches the namespace \`${metadata.namespace}\``;
  }
  if (phase === "running") return undefined;
  const lastWords = error?.trim().split("\n").slice(0, 5).join("\n");
  return `its ${kind} is ${state ?? "refused"}${lastWords ? `: ${lastWords}` : ""}`;
}
