import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { error, type Problem, ProblemError } from "../../problems/problem.ts";
import { inBatches } from "../cluster/batches.ts";
import { type Session, warnOrThrow } from "../cluster/session.ts";
import { type Workload, withPods } from "../live/inventory.ts";
import { cannotPull, podDigestOf, stateOf } from "../live/pod-state.ts";
import { countProblems } from "../manifests/job-check.ts";
import { streamletManifests } from "../manifests/manifests.ts";
import { repositoryOf } from "../model/images.ts";
import { annotations, initContainerName, labels, ownerOf, streamletOf } from "../model/metadata.ts";
import { idOf, isController, isJob, type KubeObject, ofKind } from "../model/objects.ts";
import type { Release, ReplicaCounts } from "../model/release.ts";
import { operatorsFor, replicasOf } from "../operators/operators.ts";
import { appliedReplicas } from "./field-managers.ts";

/** Made from what is in the cluster and not from what was recorded, so that it completes an interrupted deploy. */
export interface Plan {
  readonly steps: readonly Step[];
  /** Ours, and no longer wanted. */
  readonly stale: readonly KubeObject[];
}

export interface Step {
  readonly wanted: KubeObject;
  readonly live?: KubeObject;
}

/** `shared` are the objects that serve the whole application. They are applied first. */
export async function makePlan(
  session: Session,
  release: Release,
  replicas: ReplicaCounts,
  shared: readonly KubeObject[],
  owned: readonly KubeObject[],
): Promise<Plan> {
  const workloads = owned.length === 0 ? [] : await withPods(session, owned.filter(isController));
  const manifests = release.app.streamlets.flatMap((streamlet) => {
    const [operator] = operatorsFor(streamlet);
    const running = workloads.find(
      ({ controller }) =>
        streamletOf(controller) === streamlet.name &&
        controller.kind === (operator?.type.kind ?? "Deployment"),
    );
    const count = replicas.get(streamlet.name) ?? (running && countToKeep(running));
    const image = (running && imageToKeep(release, streamlet, running)) ?? release.app.image;
    return streamletManifests(withImage(release, image), streamlet, count);
  });
  warnOrThrow(
    session,
    manifests.flatMap((object) => countProblems(object)),
  );
  const steps = await stepsFor(session, [...shared, ...manifests], owned);
  const wanted = new Set(steps.map((step) => idOf(step.wanted)));
  return { steps, stale: owned.filter((object) => !wanted.has(idOf(object))) };
}

/** Pairs each object with the live one of its name, and refuses if that is somebody else's. */
async function stepsFor(
  { cluster, appId }: Session,
  objects: readonly KubeObject[],
  owned: readonly KubeObject[],
): Promise<Step[]> {
  const known = new Map(owned.map((object) => [idOf(object), object]));
  const steps = await inBatches(objects, async (wanted) => ({
    wanted,
    live: known.get(idOf(wanted)) ?? (await cluster.get(wanted)),
  }));
  const problems = steps.flatMap(({ live }) => (live && ownerOf(live) !== appId ? [notOurs(live)] : []));
  if (problems.length > 0) throw new ProblemError(problems);
  return steps;
}

function notOurs(object: KubeObject): Problem {
  const { kind, metadata } = object;
  const owner = ownerOf(object);
  const isCloudflows = metadata.ownerReferences?.some((it) => it.kind === "CloudflowApplication");
  const isOperators = metadata.ownerReferences?.some((it) => it.kind === "FlinkDeployment");
  const whose =
    owner === undefined ? "Streamwright did not make it" : `it belongs to the application \`${owner}\``;
  return error(
    "not-owned",
    `The ${kind} \`${metadata.name}\` already exists in \`${metadata.namespace}\`, and ${whose}.`,
    {
      hint: isCloudflows
        ? `Cloudflow runs it. Stop that with \`kubectl cloudflow undeploy ${metadata.labels?.[labels.partOf]}\`, which keeps the topics and offsets.`
        : isOperators
          ? "A Flink job runs under this name. Give the streamlet that takes over from it a new one."
          : "Nothing was changed. Deploy to another --namespace, or rename the streamlet, or remove that object.",
    },
  );
}

/** A job's resource must name a count, so it names the one that it has. */
function countToKeep({ controller }: Workload): number | undefined {
  return isJob(controller) ? replicasOf(controller) : appliedReplicas(controller);
}

/** The application's image that a streamlet runs, if it holds the same code as the new one and nothing else forces a restart. */
function imageToKeep(
  release: Release,
  streamlet: AppStreamlet,
  { controller: deployment, pods }: Workload,
): string | undefined {
  if (isJob(deployment)) return undefined;
  const { containers = [], initContainers = [] } = deployment.spec.template.spec ?? {};
  const ours = streamlet.shape.runtime ? initContainerName : deployment.metadata.name;
  const image = [...initContainers, ...containers].find(({ name }) => name === ours)?.image;
  const { codeDigest } = streamlet;
  if (image === undefined || codeDigest === undefined) return undefined;
  if (codeDigest !== deployment.metadata.annotations?.[annotations.codeDigest]) return undefined;
  // The old image may never have been pushed, or its registry may be on the way out.
  if (pods.map(stateOf).some(cannotPull) || repositoryOf(image) !== repositoryOf(release.app.image))
    return undefined;
  const [unchanged] = ofKind(streamletManifests(withImage(release, image), streamlet), "Deployment");
  return unchanged && podDigestOf(unchanged) === podDigestOf(deployment) ? image : undefined;
}

function withImage(release: Release, image: string): Release {
  return { ...release, app: { ...release.app, image } };
}
