import { setTimeout as sleep } from "node:timers/promises";
import { error, type Problem, ProblemError } from "../../problems/problem.ts";
import { appArguments, type Session } from "../cluster/session.ts";
import { controllersOf, withPods } from "../live/inventory.ts";
import { progressOf } from "../live/job-progress.ts";
import {
  cannotPull,
  creationFailure,
  hasEnded,
  isActive,
  isCurrent,
  isStuck,
  type PodState,
  stateOf,
} from "../live/pod-state.ts";
import { streamletOf } from "../model/metadata.ts";
import { type Controller, type Deployment, isJob, type Job, type Pod } from "../model/objects.ts";
import { replicasOf } from "../operators/operators.ts";

interface Rollout {
  readonly streamlet: string;
  readonly done: boolean;
  readonly summary: string;
  /** What to say if the wait ends here. */
  readonly cause: string;
  readonly hint: string;
  /** Whether that cause is unlikely to pass. */
  readonly stuck: boolean;
}

const pollMillis = 1000;
/** A registry's hiccup, or a failure that this very deploy has just cured, gets this long to pass. */
const graceMillis = 10_000;

/** Resolves when every streamlet runs its present template on all its replicas, and says why if one will not. */
export async function awaitRollout(session: Session, timeoutMillis: number): Promise<void> {
  const deadline = performance.now() + timeoutMillis;
  const shown = new Map<string, string>();
  const stuckSince = new Map<string, number>();
  for (;;) {
    const workloads = await withPods(session, await controllersOf(session));
    const rollouts = workloads.map(({ controller, pods }) =>
      isJob(controller) ? jobRollout(session, controller, pods) : rolloutOf(session, controller, pods),
    );
    const width = Math.max(...rollouts.map(({ streamlet }) => streamlet.length));
    for (const { streamlet, summary, stuck } of rollouts) {
      if (shown.get(streamlet) !== summary) session.progress(`  ${streamlet.padEnd(width)}  ${summary}`);
      shown.set(streamlet, summary);
      if (!stuck) stuckSince.delete(streamlet);
      else if (!stuckSince.has(streamlet)) stuckSince.set(streamlet, performance.now());
    }

    const unfinished = rollouts.filter(({ done }) => !done);
    if (unfinished.length === 0) return;
    if ([...stuckSince.values()].some((since) => performance.now() - since >= graceMillis)) {
      throw new ProblemError(unfinished.filter(({ stuck }) => stuck).map(problemOf));
    }
    if (performance.now() >= deadline) throw new ProblemError(unfinished.map(problemOf));
    await sleep(pollMillis);
  }
}

function problemOf({ streamlet, stuck, cause, hint }: Rollout): Problem {
  return stuck
    ? error("rollout-failed", `\`${streamlet}\` does not start: ${cause}`, { hint, streamlet })
    : error("rollout-timeout", `\`${streamlet}\` was not ready in time: ${cause}`, { hint, streamlet });
}

function jobRollout(session: Session, job: Job, pods: readonly Pod[]): Rollout {
  const streamlet = streamletOf(job);
  const { done, failed, readyReplicas, state = "not taken up", reason } = progressOf(job, pods);
  const count = `${readyReplicas}/${replicasOf(job)} ready`;
  const summary = done ? count : `${count} (${state})`;
  const rollout = { streamlet, done, summary };
  const unready = currentStates(job, pods).filter(({ ready }) => !ready);
  const culprit = unready.find(isStuck) ?? (failed ? undefined : unready[0]);
  if (culprit) return { ...rollout, ...blame(session, streamlet, culprit, done) };
  const hint = failed
    ? `See its log with \`streamwright logs ${appArguments(session)} ${streamlet}\`.`
    : patientHint(session);
  return { ...rollout, stuck: failed, cause: sentence(reason ?? summary), hint };
}

function rolloutOf(session: Session, deployment: Deployment, pods: readonly Pod[]): Rollout {
  const streamlet = streamletOf(deployment);
  const done = isRolledOut(deployment);
  const current = currentStates(deployment, pods);
  const old = pods.filter((pod) => !hasEnded(pod)).length - current.length;
  const unready = current.filter(({ ready }) => !ready);
  const culprit = unready.find(isStuck) ?? unready[0];
  const replicas = deployment.spec.replicas ?? 1;
  const count = `${done ? replicas : current.length - unready.length}/${replicas} ready`;
  const notes = done ? [] : [culprit?.status, old > 0 && `${old} old to stop`].filter(Boolean);
  const summary = notes.length > 0 ? `${count} (${notes.join(", ")})` : count;
  const rollout = { streamlet, done, summary };

  if (deployment.spec.paused && (deployment.status?.updatedReplicas ?? 0) < replicas) {
    const hint = `Run \`kubectl rollout resume -n ${session.namespace} deployment/${deployment.metadata.name}\`.`;
    return { ...rollout, stuck: true, cause: "its Deployment is paused.", hint };
  }
  const refusal = creationFailure(deployment);
  if (refusal !== undefined) {
    const hint = "The cluster keeps trying, so the rollout goes on once this is mended.";
    return { ...rollout, stuck: !done, cause: `its pods cannot be created: ${sentence(refusal)}`, hint };
  }
  if (culprit === undefined) {
    return { ...rollout, stuck: false, cause: `${summary}.`, hint: patientHint(session) };
  }
  return { ...rollout, ...blame(session, streamlet, culprit, done) };
}

function currentStates(controller: Controller, pods: readonly Pod[]): PodState[] {
  return pods.filter((pod) => isActive(pod) && isCurrent(pod, controller)).map(stateOf);
}

function blame(
  session: Session,
  streamlet: string,
  culprit: PodState,
  done: boolean,
): Pick<Rollout, "stuck" | "cause" | "hint"> {
  const { name, status, reason } = culprit;
  return {
    stuck: !done && isStuck(culprit),
    cause: sentence(`the pod \`${name}\` is ${status}${reason === undefined ? "" : `: ${reason}`}`),
    hint: hintFor(session, streamlet, culprit),
  };
}

function isRolledOut({ metadata, spec, status = {} }: Deployment): boolean {
  const { observedGeneration = 0, replicas = 0, updatedReplicas = 0, availableReplicas = 0 } = status;
  return (
    observedGeneration >= (metadata.generation ?? 0) &&
    [replicas, updatedReplicas, availableReplicas].every((count) => count === (spec.replicas ?? 1))
  );
}

function hintFor(session: Session, streamlet: string, pod: PodState): string {
  if (cannotPull(pod)) {
    return "Check that the image was pushed. For a private registry, run `streamwright update-docker-credentials`.";
  }
  const logs = `streamwright logs ${appArguments(session)} ${streamlet}`;
  if (pod.restarts > 0) return `See the whole log with \`${logs} --previous\`.`;
  if (isStuck(pod))
    return "Create the Secret or ConfigMap that it names, or change the streamlet's configuration.";
  return pod.status === "Running" ? `See what it waits for with \`${logs}\`.` : patientHint(session);
}

function patientHint(session: Session): string {
  return `The rollout goes on: follow it with \`streamwright status ${appArguments(session)}\`, or raise --timeout.`;
}

function sentence(text: string): string {
  return text.endsWith(".") ? text : `${text}.`;
}
