import { isLabel } from "../blueprint/names.ts";
import { failure, type ProblemError } from "../problems/problem.ts";
import { listOf, suggest } from "../problems/suggest.ts";
import type { Cluster } from "./cluster/cluster.ts";
import { tolerate } from "./cluster/refusal.ts";
import { annotations, candidateSelector, isAutoscaled, labels, ownerOf, podSelector } from "./marks.ts";
import type { Deployment, Kind, KubeObject, Pod } from "./objects.ts";
import type { Session } from "./session.ts";

export interface ListedApp {
  readonly name: string;
  readonly namespace: string;
  readonly version: string;
  readonly created: string;
}

/** A streamlet's Deployment and the pods that it selects. */
export interface Workload {
  readonly deployment: Deployment;
  readonly pods: readonly Pod[];
}

/** All that the application owns, in the order in which to delete it. */
export async function ownedObjects(session: Session): Promise<KubeObject[]> {
  const deployments = await ownedOfKind(session, "Deployment");
  // Where KEDA is not installed nobody has permissions for it, and the server says that first.
  const absent = deployments.some(isAutoscaled) ? tolerate(404) : tolerate(403, 404);
  const [scalers = [], authentications = [], services, budgets, secrets] = await Promise.all([
    ownedOfKind(session, "ScaledObject").catch(absent),
    ownedOfKind(session, "TriggerAuthentication").catch(absent),
    ownedOfKind(session, "Service"),
    ownedOfKind(session, "PodDisruptionBudget"),
    ownedOfKind(session, "Secret"),
  ]);
  return [...scalers, ...authentications, ...services, ...budgets, ...deployments, ...secrets];
}

/** The Deployments of an application that must exist. */
export async function deploymentsOf(session: Session): Promise<Deployment[]> {
  const deployments = await ownedOfKind(session, "Deployment");
  if (deployments.length === 0) throw await unknownApp(session);
  return deployments;
}

export async function withPods(session: Session, deployments: readonly Deployment[]): Promise<Workload[]> {
  const pods = await session.cluster.list("Pod", session.namespace, podSelector(session.appId));
  return deployments.map((deployment) => ({
    deployment,
    pods: pods.filter((pod) => pod.metadata.labels?.[labels.name] === deployment.metadata.name),
  }));
}

/** Without a namespace, in all of them. */
export async function listApps(cluster: Cluster, namespace?: string): Promise<ListedApp[]> {
  const apps = new Map<string, Deployment[]>();
  for (const deployment of await cluster.list("Deployment", namespace, candidateSelector())) {
    if (ownerOf(deployment) === undefined) continue;
    const key = `${ownerOf(deployment)} ${deployment.metadata.namespace}`;
    apps.set(key, [...(apps.get(key) ?? []), deployment]);
  }
  return [...apps].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, deployments]) => describeApp(deployments));
}

/** An interrupted upgrade shows both its versions. */
export function describeApp(deployments: readonly Deployment[]): ListedApp {
  const [first] = deployments as [Deployment];
  const versions = new Set(deployments.map(({ metadata }) => metadata.annotations?.[annotations.version]));
  return {
    name: ownerOf(first) ?? "",
    namespace: first.metadata.namespace ?? "",
    version: [...versions].sort().join(", "),
    created: deployments.map(({ metadata }) => metadata.creationTimestamp).sort()[0] ?? "",
  };
}

export async function unknownApp({ cluster, appId, namespace }: Session): Promise<ProblemError> {
  const apps = await listApps(cluster).catch(tolerate(403));
  const elsewhere = apps?.filter((app) => app.name === appId).map((app) => app.namespace) ?? [];
  const hint =
    elsewhere.length > 0
      ? `It is in ${listOf(elsewhere)}: name that with --namespace.`
      : apps === undefined
        ? "Check its name, --namespace and --context."
        : suggest(appId, new Set(apps.map((app) => app.name)), "deployed applications");
  return failure(
    "app-not-deployed",
    `There is no application \`${appId}\` in the namespace \`${namespace}\` of context \`${cluster.context}\`.`,
    { hint },
  );
}

export async function ownedOfKind<K extends Kind>(
  { cluster, appId, namespace }: Session,
  kind: K,
): Promise<KubeObject<K>[]> {
  if (!isLabel(appId)) return [];
  const candidates = await cluster.list(kind, namespace, candidateSelector(appId));
  return candidates.filter((object) => ownerOf(object) === appId);
}
