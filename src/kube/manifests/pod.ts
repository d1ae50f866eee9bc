import { createHash } from "node:crypto";
import type { V1Container, V1ContainerPort, V1PodTemplateSpec, V1Probe } from "@kubernetes/client-node";
import type { AppStreamlet } from "../../blueprint/app.ts";
import { labelValue, workloadName } from "../../blueprint/names.ts";
import { podContract } from "../../runtime/pod-contract.ts";
import { annotations, labels, streamletLabels } from "../marks.ts";
import type { Release } from "../release.ts";
import { resourcesOf } from "./resources.ts";
import { volumesOf } from "./volumes.ts";

/** A stopping server goes on serving for this long, while the nodes take it out of its Service. */
const withdrawalSeconds = 5;
const spareSeconds = 5;

/** Holds nothing that changes with the application's version, or every release would restart every pod. */
export function podTemplate(release: Release, streamlet: AppStreamlet, binding: string): V1PodTemplateSpec {
  const { app, serviceAccount, pullSecrets } = release;
  const settings = streamlet.kubernetes;
  const { volumes, mounts } = volumesOf(release, streamlet);
  const writesToClaim = volumes.some((volume) => volume.persistentVolumeClaim?.readOnly === false);
  const metadata = {
    labels: {
      ...streamletLabels(app.id, streamlet.name),
      ...settings.labels,
      ...identity(app.id, streamlet.name),
    },
    annotations: {
      "prometheus.io/scrape": "true",
      "prometheus.io/port": String(podContract.adminPort),
      "prometheus.io/path": podContract.metricsPath,
      ...settings.annotations,
    },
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
      runAsNonRoot: true,
      runAsUser: podContract.user,
      runAsGroup: podContract.user,
      ...(writesToClaim && { fsGroup: podContract.user, fsGroupChangePolicy: "OnRootMismatch" }),
      seccompProfile: { type: "RuntimeDefault" },
    },
    containers: [{ ...container(release, streamlet), volumeMounts: mounts }],
    volumes,
  };
  const digest = createHash("sha256")
    .update(JSON.stringify([metadata, spec, binding], sortedKeys))
    .digest("hex");
  return {
    metadata: { ...metadata, annotations: { ...metadata.annotations, [annotations.podDigest]: digest } },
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

function container({ app }: Release, streamlet: AppStreamlet): V1Container {
  const { env, envFrom, resources } = streamlet.kubernetes;
  const pause = ["node", "-e", `setTimeout(() => {}, ${withdrawalSeconds * 1000})`];
  return {
    name: workloadName(app.id, streamlet.name),
    image: app.image,
    imagePullPolicy: isPinned(app.image) ? "IfNotPresent" : "Always",
    command: [...podContract.command, streamlet.name],
    env: env?.map(({ name, value }) => ({ name, value: keepDollars(value) })),
    envFrom: envFrom?.slice(),
    ports: portsOf(streamlet),
    resources: resourcesOf(resources),
    startupProbe: probe(podContract.livenessPath, { periodSeconds: 2, failureThreshold: 150 }),
    livenessProbe: probe(podContract.livenessPath, { periodSeconds: 10, failureThreshold: 6 }),
    readinessProbe: probe(podContract.readinessPath, { periodSeconds: 5, failureThreshold: 2 }),
    lifecycle: streamlet.shape.server ? { preStop: { exec: { command: pause } } } : undefined,
    terminationMessagePolicy: "FallbackToLogsOnError",
    securityContext: {
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      capabilities: { drop: ["ALL"] },
    },
  };
}

export function isPinned(image: string): boolean {
  return image.includes("@");
}

/** Kubernetes reads `$$` as `$`. `$(NAME)` and its escape `$$(NAME)` are meant for it; `pa$$word` is not. */
function keepDollars(value: string): string {
  return value.replace(/(\${2,})(\(?)/g, (whole, dollars, bracket) => (bracket ? whole : dollars + dollars));
}

function portsOf({ shape, kubernetes }: AppStreamlet): V1ContainerPort[] {
  const { serverPort, adminPort } = podContract;
  const configured = kubernetes.ports ?? [];
  const own = [
    ...(shape.server ? [{ name: `c-port-${serverPort}`, containerPort: serverPort, protocol: "TCP" }] : []),
    { name: "prom-metrics", containerPort: adminPort, protocol: "TCP" },
  ];
  const isConfigured = (port: V1ContainerPort): boolean =>
    configured.some(
      (it) =>
        it.name === port.name || (it.containerPort === port.containerPort && it.protocol === port.protocol),
    );
  return [...own.filter((port) => !isConfigured(port)), ...configured];
}

function probe(path: string, timing: V1Probe): V1Probe {
  return { httpGet: { path, port: podContract.adminPort }, timeoutSeconds: 5, ...timing };
}

/** The order in which settings were written is no reason for a restart. */
function sortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
