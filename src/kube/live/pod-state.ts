import type { V1ContainerStateTerminated, V1ContainerStatus } from "@kubernetes/client-node";
import { sum } from "../../common/numbers.ts";
import { annotations, defaultContainer, initContainerName, labels } from "../model/metadata.ts";
import type { Controller, Deployment, Pod } from "../model/objects.ts";
import { templatesOf } from "../operators/operators.ts";

export interface PodState {
  readonly name: string;
  /** Its phase, `Terminating`, `Terminated`, or the reason why a container waits, such as `CrashLoopBackOff`. */
  readonly status: string;
  readonly ready: boolean;
  readonly readyContainers: number;
  readonly containers: number;
  readonly restarts: number;
  /** Why it is not ready, as far as Kubernetes says. */
  readonly reason?: string;
}

const pullFailures = ["ErrImagePull", "ImagePullBackOff", "InvalidImageName", "ErrImageNeverPull"];
const startFailures = ["CreateContainerConfigError", "CreateContainerError", "RunContainerError"];

export function stateOf(pod: Pod): PodState {
  const statuses = pod.status?.containerStatuses ?? [];
  const containers = pod.spec?.containers.length ?? 1;
  const readyContainers = statuses.filter((status) => status.ready).length;
  const condition = pod.status?.conditions?.find(({ type }) => type === "Ready");
  const ready =
    !isTerminating(pod) && (condition ? condition.status === "True" : readyContainers === containers);
  return {
    name: pod.metadata.name,
    status: statusOf(pod),
    ready,
    readyContainers,
    containers,
    restarts: sum([...pendingInit(pod), ...statuses].map(({ restartCount }) => restartCount)),
    reason: ready || isTerminating(pod) ? undefined : whyNotReady(pod),
  };
}

export function cannotPull({ status }: PodState): boolean {
  return pullFailures.includes(status);
}

/** Whether waiting is unlikely to help. One crash is forgiven, as a broker may have been slow to come up. */
export function isStuck(state: PodState): boolean {
  const keepsCrashing = state.status === "CrashLoopBackOff" || (!state.ready && state.restarts > 2);
  return keepsCrashing || cannotPull(state) || startFailures.includes(state.status);
}

export function isTerminating(pod: Pod): boolean {
  return pod.metadata.deletionTimestamp !== undefined;
}

/** Evicted pods stay on show for a long time, but take no part. */
export function hasEnded(pod: Pod): boolean {
  return pod.status?.phase === "Failed" || pod.status?.phase === "Succeeded";
}

export function isActive(pod: Pod): boolean {
  return !isTerminating(pod) && !hasEnded(pod);
}

/** Whether the pod was made from its controller's present template. */
export function isCurrent(pod: Pod, controller: Controller): boolean {
  return pod.metadata.annotations?.[annotations.podDigest] === podDigestOf(controller);
}

export function podDigestOf(controller: Controller): string | undefined {
  return templatesOf(controller)[0]?.metadata?.annotations?.[annotations.podDigest];
}

/**
 * The container whose log tells most: the one that prepares a container streamlet, until it has, and then the
 * streamlet's own. That is named like its Deployment, or as its engine demands; a mesh may have added others.
 */
export function containerName(pod: Pod): string | undefined {
  if (pendingInit(pod).length > 0) return initContainerName;
  const { metadata, spec } = pod;
  const own = metadata.labels?.[labels.name];
  return spec?.containers.some(({ name }) => name === own) ? own : metadata.annotations?.[defaultContainer];
}

/** Why the controller cannot make the Deployment's pods at all: a quota, a policy, a missing account. */
export function creationFailure({ status }: Deployment): string | undefined {
  return status?.conditions?.find((it) => it.type === "ReplicaFailure" && it.status === "True")?.message;
}

function pendingInit({ status }: Pod): V1ContainerStatus[] {
  return (status?.initContainerStatuses ?? []).filter(
    ({ name, state }) => name === initContainerName && state?.terminated?.exitCode !== 0,
  );
}

export function containerStatuses({ status }: Pod): V1ContainerStatus[] {
  return [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])];
}

function troubledContainer(pod: Pod): V1ContainerStatus | undefined {
  return containerStatuses(pod).find(({ ready }) => !ready);
}

function statusOf(pod: Pod): string {
  if (isTerminating(pod)) return "Terminating";
  const state = hasEnded(pod) ? undefined : troubledContainer(pod)?.state;
  return state?.waiting?.reason ?? (state?.terminated ? "Terminated" : (pod.status?.phase ?? "Unknown"));
}

function whyNotReady(pod: Pod): string | undefined {
  const scheduled = pod.status?.conditions?.find(({ type }) => type === "PodScheduled");
  if (scheduled?.status === "False") return `no node takes it: ${scheduled.message ?? scheduled.reason}`;
  if (hasEnded(pod)) return pod.status?.message ?? pod.status?.reason;
  const { state, lastState } = troubledContainer(pod) ?? {};
  const exit = state?.terminated ?? lastState?.terminated;
  if (state?.waiting && (state.waiting.reason !== "CrashLoopBackOff" || !exit)) return state.waiting.message;
  if (exit) return describeExit(exit);
  if (state?.running) return "its readiness probe does not pass yet";
  return pod.spec?.nodeName ? undefined : "it has not been given a node";
}

function describeExit({ exitCode, reason, message }: V1ContainerStateTerminated): string {
  if (reason === "OOMKilled") return "it ran out of memory (OOMKilled)";
  const lastWords = message?.trim().split("\n").slice(-5).join("\n");
  return `it exited with code ${exitCode}${lastWords ? `: ${lastWords}` : ""}`;
}
