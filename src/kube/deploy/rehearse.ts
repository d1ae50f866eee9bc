import { isDeepStrictEqual } from "node:util";
import { error, type Problem, ProblemError, warning } from "../../problems/problem.ts";
import { isRefusal, tolerate } from "../cluster/refusal.ts";
import { type Deployment, type KubeObject, typeOf } from "../objects.ts";
import type { Session } from "../session.ts";
import type { Plan, Step } from "./plan.ts";

export interface RehearsedStep extends Step {
  /** What the server would store. */
  readonly result: KubeObject;
}

/** Whether the step replaces a Deployment's pods. */
export function restarts({ live, result }: RehearsedStep): boolean {
  if (live?.kind !== "Deployment" || result.kind !== "Deployment") return false;
  return !isDeepStrictEqual(live.spec.template, result.spec.template);
}

/** Has the server try the whole plan without storing anything, and throws all that it refuses. */
export async function rehearse(session: Session, { steps, stale }: Plan): Promise<RehearsedStep[]> {
  const { cluster } = session;
  const rehearsed: RehearsedStep[] = [];
  const problems: Problem[] = [];
  const warnings = new Set<string>();
  for (const step of steps) {
    try {
      const answer = await cluster.apply(step.wanted, { dryRun: true });
      rehearsed.push({ ...step, result: answer.object });
      const isDoubted = answer.warnings.some((text) => text.includes("PodSecurity"));
      if (isDoubted && step.wanted.kind === "Deployment") await tryPod(session, step.wanted);
      for (const text of answer.warnings)
        warnings.add(`The cluster warns of \`${step.wanted.metadata.name}\`: ${text}.`);
    } catch (thrown) {
      if (!isRefusal(thrown, 400, 403, 404, 413, 422)) throw thrown;
      problems.push(...(thrown.status === 404 && isKedas(step.wanted) ? [kedaMissing] : thrown.problems));
    }
  }
  if (problems.length > 0) throw new ProblemError(distinct(problems));
  for (const object of stale) await cluster.delete(object, { dryRun: true });
  session.warn([...warnings].map((text) => warning("cluster-warning", text)));
  return rehearsed;
}

/**
 * The server tries nothing in a namespace that does not exist. So that a bad deploy does not even leave a
 * namespace behind, its objects are tried in `default` first. Only their validity counts there.
 */
export async function rehearseElsewhere({ cluster }: Session, { steps }: Plan): Promise<void> {
  const problems: Problem[] = [];
  for (const { wanted } of steps) {
    const moved = { ...wanted, metadata: { ...wanted.metadata, namespace: "default" } };
    try {
      await cluster.create(moved, { dryRun: true }).catch(tolerate(400, 403, 409));
    } catch (thrown) {
      if (!isRefusal(thrown, 404, 413, 422)) throw thrown;
      if (thrown.status !== 404) problems.push(...thrown.problems);
      else if (isKedas(wanted)) problems.push(kedaMissing);
    }
  }
  if (problems.length > 0) throw new ProblemError(distinct(problems));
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
    if (!isRefusal(thrown, 400, 403, 409, 422) || thrown.reason.includes("violates PodSecurity"))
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
function distinct(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [problem.message, problem])).values()];
}
