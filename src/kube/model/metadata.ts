import { labelValue, workloadName } from "../../blueprint/model/names.ts";
import type { KubeObject, Metadata } from "./objects.ts";
import type { Release } from "./release.ts";

/** Cloudflow's labels, so that its users' selectors and dashboards keep working. */
export const labels = {
  name: "app.kubernetes.io/name",
  component: "app.kubernetes.io/component",
  partOf: "app.kubernetes.io/part-of",
  managedBy: "app.kubernetes.io/managed-by",
  version: "app.kubernetes.io/version",
  podApp: "com.lightbend.cloudflow/app-id",
  podStreamlet: "com.lightbend.cloudflow/streamlet-name",
} as const;

/** Live objects carry these, so they are a stored format. */
export const annotations = {
  /**
   * `<app>/<the object's own name>`. Labels prove nothing, since Cloudflow's operator sets the same ones,
   * and the name tells the original from a copy that someone made of it.
   */
  owner: "streamwright/owner",
  /** In full, where the labels may have had to shorten them. */
  streamlet: "streamwright/streamlet",
  version: "streamwright/version",
  /** On a Deployment. */
  codeDigest: "streamwright/code-digest",
  /** On a Deployment: how many replicas its inlets can keep busy. */
  partitions: "streamwright/partitions",
  /** On a Deployment whose replica count KEDA sets. */
  autoscaled: "streamwright/autoscaled",
  /** On a pod: covers its spec and its Secret, so a change to either replaces it. */
  podDigest: "streamwright/pod-digest",
  /** On all the objects of a job of Flink or Spark: which operator runs it. */
  operator: "streamwright/operator",
  /** On a job: where it keeps its state. */
  checkpoints: "streamwright/checkpoints",
} as const;

/** On a pod: the container whose log is meant when none is named. */
export const defaultContainer = "kubectl.kubernetes.io/default-container";

/** The init container of a container streamlet. */
export const initContainerName = "prepare";

const manager = "cloudflow";

export function streamletLabels(appId: string, streamlet: string): Record<string, string> {
  return {
    [labels.name]: workloadName(appId, streamlet),
    [labels.component]: labelValue(streamlet),
    ...appLabels(appId),
  };
}

/** For an object that serves one streamlet. */
export function streamletMetadata(
  { app, namespace }: Release,
  streamlet: string,
  { name = workloadName(app.id, streamlet), annotations: more }: Partial<Metadata> = {},
): Metadata {
  return {
    name,
    namespace,
    labels: { ...streamletLabels(app.id, streamlet), [labels.version]: labelValue(app.version) },
    annotations: { [annotations.owner]: `${app.id}/${name}`, [annotations.streamlet]: streamlet, ...more },
  };
}

/** For an object that serves the whole application. */
export function appMetadata(appId: string, namespace: string, name: string): Metadata {
  return {
    name,
    namespace,
    labels: appLabels(appId),
    annotations: { [annotations.owner]: `${appId}/${name}` },
  };
}

/** Finds the objects of an application, or of all, and perhaps others: `ownerOf` decides. */
export function candidateSelector(appId?: string): string {
  return appId === undefined ? `${labels.managedBy}=${manager}` : `${labels.partOf}=${labelValue(appId)}`;
}

export function podSelector(appId: string): string {
  return `${labels.podApp}=${labelValue(appId)}`;
}

/** The application that this object belongs to, if Streamwright made it. */
export function ownerOf({ metadata }: KubeObject): string | undefined {
  const [appId, name] = metadata.annotations?.[annotations.owner]?.split("/") ?? [];
  return name === metadata.name ? appId : undefined;
}

export function streamletOf({ metadata }: KubeObject): string {
  return metadata.annotations?.[annotations.streamlet] ?? metadata.name;
}

export function isAutoscaled({ metadata }: KubeObject): boolean {
  return metadata.annotations?.[annotations.autoscaled] !== undefined;
}

function appLabels(appId: string): Record<string, string> {
  return { [labels.partOf]: labelValue(appId), [labels.managedBy]: manager };
}
