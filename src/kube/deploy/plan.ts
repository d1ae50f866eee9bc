import type { AppStreamlet } from "../../blueprint/app.ts";
import { workloadName } from "../../blueprint/names.ts";
import { error, type Problem, ProblemError } from "../../problems/problem.ts";
import { inBatches } from "../cluster/batches.ts";
import { type Workload, withPods } from "../inventory.ts";
import { streamletManifests } from "../manifests/manifests.ts";
import { annotations, labels, ownerOf } from "../marks.ts";
import { type Deployment, idOf, type KubeObject, ofKind } from "../objects.ts";
import { cannotPull, stateOf } from "../pod-state.ts";
import type { Release, ReplicaCounts } from "../release.ts";
import type { Session } from "../session.ts";
import { appliedReplicas } from "./appliers.ts";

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

export interface Wish {
  readonly release: Release;
  readonly replicas: ReplicaCounts;
  /** The objects that serve the whole application. They are applied first. */
  readonly shared: readonly KubeObject[];
}

export async function makePlan(session: Session, wish: Wish, owned: readonly KubeObject[]): Promise<Plan> {
  const { release, replicas, shared } = wish;
  const workloads = owned.length === 0 ? [] : await withPods(session, ofKind(owned, "Deployment"));
  const manifests = release.app.streamlets.flatMap((streamlet) => {
    const name = workloadName(release.app.id, streamlet.name);
    const running = workloads.find(({ deployment }) => deployment.metadata.name === name);
    const count = replicas.get(streamlet.name) ?? (running && appliedReplicas(running.deployment));
    const image = (running && imageToKeep(release, streamlet, running)) ?? release.app.image;
    return streamletManifests(withImage(release, image), streamlet, count);
  });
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
  const whose =
    owner === undefined ? "Streamwright did not make it" : `it belongs to the application \`${owner}\``;
  return error(
    "not-owned",
    `The ${kind} \`${metadata.name}\` already exists in \`${metadata.namespace}\`, and ${whose}.`,
    {
      hint: isCloudflows
        ? `Cloudflow runs it. Stop that with \`kubectl cloudflow undeploy ${metadata.labels?.[labels.partOf]}\`, which keeps the topics and offsets.`
        : "Nothing was changed. Deploy to another --namespace, or rename the streamlet, or remove that object.",
    },
  );
}

/** The image that a streamlet runs, if it holds the same code as the new one and nothing else forces a restart. */
function imageToKeep(
  release: Release,
  streamlet: AppStreamlet,
  { deployment, pods }: Workload,
): string | undefined {
  const image = deployment.spec.template.spec?.containers.find(
    (it) => it.name === deployment.metadata.name,
  )?.image;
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

function podDigestOf({ spec }: Deployment): string | undefined {
  return spec.template.metadata?.annotations?.[annotations.podDigest];
}

function repositoryOf(image: string): string {
  return image.replace(/@.*/, "").replace(/:[^/]*$/, "");
}
