import { setTimeout as sleep } from "node:timers/promises";
import { failure } from "../../problems/problem.ts";
import { tolerate } from "../cluster/api-error.ts";
import type { Session } from "../cluster/session.ts";
import { streamletOf } from "../model/metadata.ts";
import { type Controller, isJob, type Job } from "../model/objects.ts";
import { operatorOf } from "../operators/operators.ts";
import { withPods } from "./inventory.ts";
import { hasEnded } from "./pod-state.ts";

const pollMillis = 500;
const timeoutMinutes = 5;

/**
 * Deletes these, and returns once their pods have ended. An operator may need the job's Secret and account to stop
 * it at a savepoint, and whatever comes next must not write to the same checkpoints while it still does.
 */
export async function stopAll(session: Session, controllers: readonly Controller[]): Promise<void> {
  const { cluster } = session;
  for (const controller of controllers) {
    session.progress(`Stopping ${streamletOf(controller)}.`);
    await cluster.delete(controller);
  }
  const deadline = performance.now() + timeoutMinutes * 60_000;
  for (let left = controllers; ; await sleep(pollMillis)) {
    const lingering = await Promise.all(left.map((controller) => lingers(session, controller)));
    left = left.filter((_, index) => lingering[index]);
    if (left[0] === undefined) return;
    if (performance.now() > deadline) throw stillThere(session, left[0]);
  }
}

async function lingers(session: Session, controller: Controller): Promise<boolean> {
  const live = await session.cluster.get(controller);
  if (live !== undefined && live.metadata.uid === controller.metadata.uid) {
    if (isJob(live)) await abandonIfStuck(session, live);
    return true;
  }
  const [workload] = await withPods(session, [controller]);
  return !workload?.pods.every(hasEnded);
}

async function abandonIfStuck(session: Session, job: Job): Promise<void> {
  const change = operatorOf(job).abandoned?.(job);
  if (change === undefined) return;
  session.progress(`${streamletOf(job)} is not running, so its state stays as of its last checkpoint.`);
  await session.cluster.patchSpec(job, change).catch(tolerate(404));
}

function stillThere({ namespace }: Session, controller: Controller): Error {
  const streamlet = streamletOf(controller);
  const culprit = isJob(controller) ? "that its operator is running, and " : "";
  return failure(
    "job-not-stopped",
    `The ${controller.kind} \`${controller.metadata.name}\` was deleted, but \`${streamlet}\` has not stopped after ${timeoutMinutes} minutes.`,
    {
      hint: `Check ${culprit}what \`kubectl get pods -n ${namespace}\` shows. Once it has stopped, run \`undeploy\` again to finish that, or \`deploy\` to start it again.`,
      streamlet,
    },
  );
}
