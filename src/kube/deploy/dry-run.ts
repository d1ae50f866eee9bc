import { isDeepStrictEqual } from "node:util";
import { distinctBy } from "../../common/collections.ts";
import { error, type Problem, warning } from "../../problems/problem.ts";
import { isApiError } from "../cluster/api-error.ts";
import { inBatches } from "../cluster/batches.ts";
import { type Session, warnOrThrow } from "../cluster/session.ts";
import { type Deployment, isJob, type Job, type KubeObject, typeOf } from "../model/objects.ts";
import { operatorOf } from "../operators/operators.ts";
import type { Plan, Step } from "./plan.ts";

export interface DryRunStep extends Step {
  /** What the server would store. */
  readonly result: KubeObject;
}

/** Whether the step replaces a streamlet's pods. */
export function restarts({ live, result }: DryRunStep): boolean {
  if (live && isJob(live) && isJob(result)) {
    return live.metadata.deletionTimestamp !== undefined || !isDeepStrictEqual(live.spec, result.spec);
  }
  if (live?.kind !== "Deployment" || result.kind !== "Deployment") return false;
  return !isDeepStrictEqual(live.spec.template, result.spec.template);
}

/** Whether the step's job must be gone before it can be applied. */
export function replaces(step: DryRunStep): step is DryRunStep & { live: Job } {
  const { live } = step;
  if (live === undefined || !isJob(live) || !restarts(step)) return false;
  return live.metadata.deletionTimestamp !== undefined || !operatorOf(live).followsEdits;
}

/** Has the server try the whole plan without storing anything, and throws all that it refuses. */
export async function dryRunPlan(session: Session, { steps, stale }: Plan): Promise<DryRunStep[]> {
  const { cluster } = session;
  const trials = await inBatches(steps, async (step) => {
    const { wanted } = step;
    try {
      const { object: result, warnings } = await cluster.apply(wanted, { dryRun: true });
      const isDoubted = warnings.some((text) => text.includes("PodSecurity"));
      if (isDoubted && wanted.kind === "Deployment") await tryPod(session, wanted);
      const problems = warnings.map((text) =>
        warning("cluster-warning", `The cluster warns of \`${wanted.metadata.name}\`: ${text}.`),
      );
      const tried = { ...step, result };
      if (replaces(tried)) await cluster.dryRunReplacing(tried.live, wanted);
      return { steps: [tried], problems };
    } catch (thrown) {
      // The server reads the role to see what a binding grants, and a trial has not stored that.
      if (wanted.kind === "RoleBinding" && isApiError(thrown, 404))
        return { steps: [{ ...step, result: wanted }], problems: [] };
      if (!isApiError(thrown, 400, 403, 404, 413, 422)) throw thrown;
      return {
        steps: [],
        problems: thrown.status === 404 && isKedas(wanted) ? [kedaMissing] : thrown.problems,
      };
    }
  });
  reportEachOnce(
    session,
    trials.flatMap((trial) => trial.problems),
  );
  await inBatches(stale, (object) => cluster.delete(object, { dryRun: true }));
  return trials.flatMap((trial) => trial.steps);
}

/**
 * The server tries nothing in a namespace that does not exist. So that a bad deploy does not even leave a
 * namespace behind, its objects are tried in `default` first. Only their validity counts there.
 */
export async function dryRunElsewhere(session: Session, { steps }: Plan): Promise<void> {
  const problems = await inBatches(steps, async ({ wanted }) => {
    const moved = { ...wanted, metadata: { ...wanted.metadata, namespace: "default" } };
    // The webhooks that watch `default` have no business with this application's credentials.
    const trial = moved.kind === "Secret" ? { ...typeOf("Secret"), metadata: moved.metadata } : moved;
    try {
      await session.cluster.create(trial, { dryRun: true });
    } catch (thrown) {
      if (!isApiError(thrown, 400, 403, 404, 409, 413, 422)) throw thrown;
      if (thrown.status === 404 && isKedas(wanted)) return [kedaMissing];
      if (thrown.status === 413 || thrown.status === 422) return thrown.problems;
    }
    return [];
  });
  reportEachOnce(session, problems.flat());
}

/** Of a Deployment, Pod Security only warns. Whether it will also refuse the pods takes a pod to find out. */
async function tryPod({ cluster }: Session, { metadata, spec: { template } }: Deployment): Promise<void> {
  const pod = {
    ...typeOf("Pod"),
    metadata: {
      name: metadata.name,
      namespace: metadata.namespace,
      annotations: template.metadata?.annotations,
    },
    spec: template.spec,
  };
  await cluster.create(pod, { dryRun: true }).catch((thrown) => {
    if (!isApiError(thrown, 400, 403, 409, 422) || thrown.reason.includes("violates PodSecurity"))
      throw thrown;
  });
}

function isKedas({ apiVersion }: KubeObject): boolean {
  return apiVersion.startsWith("keda.sh/");
}

const kedaMissing = error("keda-missing", "Autoscaling needs KEDA, which this cluster does not have.", {
  hint: "Install KEDA, or remove `kubernetes.autoscaling` from the configuration.",
});

/** One missing permission is refused for every streamlet alike. */
function reportEachOnce(session: Session, problems: readonly Problem[]): void {
  warnOrThrow(
    session,
    distinctBy(problems, ({ message }) => message),
  );
}
