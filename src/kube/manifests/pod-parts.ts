// What the pods of all kinds of streamlet have in common.

import { createHash } from "node:crypto";
import type { V1Container, V1ContainerPort, V1PodSpec, V1PodTemplateSpec } from "@kubernetes/client-node";
import type { AppStreamlet, PodSettings } from "../../blueprint/model/app.ts";
import { labelValue, workloadName } from "../../blueprint/model/names.ts";
import { sortKeys } from "../../common/sort-keys.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import { pullPolicyOf } from "../model/images.ts";
import { annotations, labels, streamletLabels } from "../model/metadata.ts";
import type { Release } from "../model/release.ts";

/** A stopping server goes on serving for this long, while the nodes take it out of its Service. */
export const withdrawalSeconds = 5;
const spareSeconds = 5;

interface PodContent extends Pick<V1PodSpec, "initContainers" | "containers" | "volumes"> {
  readonly user: number;
  /** The configured ones win. */
  readonly annotations?: Readonly<Record<string, string>>;
}

/** Holds nothing that changes with the application's version, or every release would restart every pod. */
export function podOf(
  { app, serviceAccount, pullSecrets }: Release,
  streamlet: AppStreamlet,
  settings: PodSettings,
  { user, annotations: own, ...content }: PodContent,
): V1PodTemplateSpec {
  const writesToClaim = content.volumes?.some((volume) => volume.persistentVolumeClaim?.readOnly === false);
  const metadata = {
    labels: {
      ...streamletLabels(app.id, streamlet.name),
      ...settings.labels,
      ...identity(app.id, streamlet.name),
    },
    annotations: { ...own, ...settings.annotations },
  };
  const spec = {
    serviceAccountName: serviceAccount,
    // The server copies the name to this older field, and back again once we drop it, unless both are ours.
    serviceAccount,
    automountServiceAccountToken: serviceAccount === undefined ? false : undefined,
    // Or a Service named `kafka` would put KAFKA_PORT=tcp://… among the streamlet's own variables.
    enableServiceLinks: false,
    imagePullSecrets: pullSecrets.length === 0 ? undefined : pullSecrets.map((name) => ({ name })),
    nodeSelector: settings.nodeSelector,
    tolerations: settings.tolerations?.slice(),
    terminationGracePeriodSeconds:
      (streamlet.shape.server ? withdrawalSeconds : 0) + podContract.stopSeconds + spareSeconds,
    securityContext: {
      runAsNonRoot: user !== 0,
      runAsUser: user,
      runAsGroup: user,
      ...(writesToClaim && { fsGroup: user, fsGroupChangePolicy: "OnRootMismatch" }),
      seccompProfile: { type: "RuntimeDefault" },
    },
    ...content,
  };
  return { metadata, spec };
}

/** The container with the configured variables, and no privileges. Its own variables win. */
export function containerOf(
  { name, image, command, env: ownVariables = [], ...rest }: V1Container,
  settings: PodSettings,
  { hasWritableRoot = false } = {},
): V1Container {
  const configured = (settings.env ?? [])
    .filter((variable) => !ownVariables.some((it) => it.name === variable.name))
    .map((variable) => ({ name: variable.name, value: keepDollars(variable.value) }));
  const env = [...ownVariables, ...configured];
  return {
    name,
    image,
    imagePullPolicy: image && pullPolicyOf(image),
    command,
    env: env.length === 0 ? undefined : env,
    envFrom: settings.envFrom?.slice(),
    ...rest,
    terminationMessagePolicy: "FallbackToLogsOnError",
    securityContext: {
      ...rest.securityContext,
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: !hasWritableRoot,
      capabilities: { drop: ["ALL"] },
    },
  };
}

/** A server's port and the `others` of our own, unless they are configured, then those that are. */
export function portsOf(
  { shape, kubernetes }: AppStreamlet,
  ...others: V1ContainerPort[]
): V1ContainerPort[] {
  const { serverPort } = podContract;
  const configured = kubernetes.ports ?? [];
  const own = [
    ...(shape.server ? [{ name: `c-port-${serverPort}`, containerPort: serverPort, protocol: "TCP" }] : []),
    ...others,
  ];
  const isConfigured = (port: V1ContainerPort): boolean =>
    configured.some(
      (it) =>
        it.name === port.name || (it.containerPort === port.containerPort && it.protocol === port.protocol),
    );
  return [...own.filter((port) => !isConfigured(port)), ...configured];
}

/** Of all that a pod is made from, its Secret included. */
export function digestOf(sources: readonly unknown[]): string {
  return createHash("sha256").update(JSON.stringify(sources, sortKeys)).digest("hex");
}

export function withDigest({ metadata, spec }: V1PodTemplateSpec, digest: string): V1PodTemplateSpec {
  return {
    metadata: { ...metadata, annotations: { ...metadata?.annotations, [annotations.podDigest]: digest } },
    spec,
  };
}

/** The labels by which a streamlet's pods are found. */
export function identity(appId: string, streamlet: string): Record<string, string> {
  return {
    [labels.name]: workloadName(appId, streamlet),
    [labels.podApp]: labelValue(appId),
    [labels.podStreamlet]: labelValue(streamlet),
  };
}

/** Kubernetes reads `$$` as `$`. `$(NAME)` and its escape `$$(NAME)` are meant for it; `pa$$word` is not. */
function keepDollars(value: string): string {
  return value.replace(/(\${2,})(\(?)/g, (whole, dollars, bracket) => (bracket ? whole : dollars + dollars));
}
