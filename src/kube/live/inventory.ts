import { isLabel, workloadName } from "../../blueprint/model/names.ts";
import { compareText, groupBy } from "../../common/collections.ts";
import { failure, ProblemError } from "../../problems/problem.ts";
import { listOf, suggest } from "../../problems/suggest.ts";
import { tolerate } from "../cluster/api-error.ts";
import type { Cluster } from "../cluster/cluster.ts";
import type { Session } from "../cluster/session.ts";
import { unknownStreamlets } from "../manifests/streamlet-checks.ts";
import {
  annotations,
  candidateSelector,
  isAutoscaled,
  labels,
  ownerOf,
  podSelector,
  streamletOf,
} from "../model/metadata.ts";
import type { Controller, Job, Kind, KubeObject, Pod } from "../model/objects.ts";
import { operators, templatesOf } from "../operators/operators.ts";

export interface ListedApp {
  readonly name: string;
  readonly namespace: string;
  readonly version: string;
  readonly created: string;
}

/** A streamlet's Deployment or job, and its pods. */
export interface Workload {
  readonly controller: Controller;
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
  const inUse = secrets.flatMap(({ metadata }) => metadata.annotations?.[annotations.operator] ?? []);
  const jobs = await ownedJobs(session, inUse);
  const access = await accessOf(session, jobs, inUse.length > 0);
  return [
    ...jobs,
    ...scalers,
    ...authentications,
    ...services,
    ...budgets,
    ...deployments,
    ...access,
    ...secrets,
  ];
}

/** The Deployments and jobs of an application that must exist, as must the streamlets that are `named`. */
export async function controllersOf(session: Session, named: Iterable<string> = []): Promise<Controller[]> {
  const [deployments, jobs] = await Promise.all([ownedOfKind(session, "Deployment"), ownedJobs(session)]);
  const controllers = [...deployments, ...jobs];
  if (controllers.length === 0) throw await unknownApp(session);
  if (jobs.length > 0) controllers.sort((a, b) => compareText(streamletOf(a), streamletOf(b)));
  const unknown = unknownStreamlets(session.appId, named, controllers.map(streamletOf));
  if (unknown.length > 0) throw new ProblemError(unknown);
  return controllers;
}

export async function withPods(session: Session, controllers: readonly Controller[]): Promise<Workload[]> {
  const pods = await session.cluster.list("Pod", session.namespace, podSelector(session.appId));
  return controllers.map((controller) => {
    const name = workloadName(session.appId, streamletOf(controller));
    return { controller, pods: pods.filter((pod) => pod.metadata.labels?.[labels.name] === name) };
  });
}

/** Without a namespace, in all of them. */
export async function listApps(cluster: Cluster, namespace?: string): Promise<ListedApp[]> {
  const selector = candidateSelector();
  const candidates = await Promise.all([
    cluster.list("Deployment", namespace, selector),
    listJobs(cluster, namespace, selector),
  ]);
  const ours = candidates.flat().filter((controller) => ownerOf(controller) !== undefined);
  const apps = groupBy(ours, (controller) => `${ownerOf(controller)} ${controller.metadata.namespace}`);
  return [...apps].sort(([a], [b]) => compareText(a, b)).map(([, controllers]) => describeApp(controllers));
}

/** An interrupted upgrade shows both its versions. */
export function describeApp(controllers: readonly Controller[]): ListedApp {
  const [first] = controllers as [Controller];
  const versions = new Set(controllers.map(({ metadata }) => metadata.annotations?.[annotations.version]));
  return {
    name: ownerOf(first) ?? "",
    namespace: first.metadata.namespace ?? "",
    version: [...versions].sort().join(", "),
    created: controllers.map(({ metadata }) => metadata.creationTimestamp).sort()[0] ?? "",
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

async function ownedJobs({ cluster, appId, namespace }: Session, inUse?: readonly string[]): Promise<Job[]> {
  if (!isLabel(appId)) return [];
  const candidates = await listJobs(cluster, namespace, candidateSelector(appId), inUse);
  return candidates.filter((job) => ownerOf(job) === appId);
}

/** Only for the operators that are known to be `inUse` is a missing permission a fault: it is as with KEDA. */
async function listJobs(
  cluster: Cluster,
  namespace: string | undefined,
  selector: string,
  inUse: readonly string[] = [],
): Promise<Job[]> {
  const lists = operators.map(({ id, type: { kind, apiVersion } }) =>
    cluster
      .list(kind, namespace, selector, apiVersion)
      .catch(inUse.includes(id) ? tolerate(404) : tolerate(403, 404)),
  );
  return (await Promise.all(lists)).flatMap((jobs) => jobs ?? []);
}

/** The accounts and roles of jobs. Whoever gives them an account of their own need not be allowed to see any. */
async function accessOf(session: Session, jobs: readonly Job[], hasSecrets: boolean): Promise<KubeObject[]> {
  if (jobs.length === 0 && !hasSecrets) return [];
  const isOurs = (job: Job): boolean =>
    templatesOf(job)[0]?.spec?.serviceAccountName === workloadName(session.appId, streamletOf(job));
  const hidden = jobs.some(isOurs) ? tolerate() : tolerate(403);
  const lists = (["RoleBinding", "Role", "ServiceAccount"] as const).map((kind) =>
    ownedOfKind(session, kind).catch(hidden),
  );
  return (await Promise.all(lists)).flatMap((objects) => objects ?? []);
}
