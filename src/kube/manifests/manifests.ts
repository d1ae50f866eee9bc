import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import { bindingOf } from "../../blueprint/binding/binding.ts";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { serviceName, workloadName } from "../../blueprint/model/names.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import type { Binding } from "../../streamlet/binding.ts";
import { type EngineName, isSql, type SqlRuntime } from "../../streamlet/runtime-shape.ts";
import { annotations, labels, streamletMetadata } from "../model/metadata.ts";
import { type Deployment, type KubeObject, opaqueSecret, typeOf } from "../model/objects.ts";
import type { Release, ReplicaCounts } from "../model/release.ts";
import { operatorsFor } from "../operators/operators.ts";
import { autoscalerOf } from "./autoscaler.ts";
import { containerPod, type PodAndFiles } from "./container-pod.ts";
import { usefulReplicas } from "./inlets.ts";
import { jobManifests } from "./job.ts";
import { podTemplate } from "./pod.ts";
import { jsonText } from "./volumes.ts";

/** The engines that need no operator, and how to make the pods of their Deployments. */
const enginePods = { container: containerPod } satisfies Record<
  Exclude<EngineName, SqlRuntime["kind"]>,
  unknown
>;

export function namespaceManifest(name: string): KubeObject<"Namespace"> {
  return { ...typeOf("Namespace"), metadata: { name } };
}

export function appManifests(release: Release, replicas: ReplicaCounts): KubeObject[] {
  return release.app.streamlets.flatMap((streamlet) =>
    streamletManifests(release, streamlet, replicas.get(streamlet.name)),
  );
}

/**
 * In the order to apply them. Without `replicas` the Deployment names no count: a new one gets 1, and an
 * existing one keeps what `scale` or an autoscaler gave it.
 */
export function streamletManifests(
  release: Release,
  streamlet: AppStreamlet,
  replicas?: number,
): KubeObject[] {
  const [operator] = operatorsFor(streamlet);
  if (operator) return jobManifests(release, streamlet, operator, replicas);
  const binding = bindingOf(release.app, streamlet.name);
  const { template, files } = podAndFiles(release, streamlet, binding);
  const metadata = streamletMetadata(release, streamlet.name);
  const autoscaler = autoscalerOf(release, streamlet, binding);
  return [
    opaqueSecret(metadata, { stringData: { ...files, ...autoscaler.credentials } }),
    deployment(release, streamlet, binding, template, replicas),
    ...(streamlet.shape.server ? [service(release, streamlet)] : []),
    {
      ...typeOf("PodDisruptionBudget"),
      metadata,
      // Neither a lone replica nor a crashing one may hold up the draining of a node.
      spec: {
        selector: { matchLabels: selector(release, streamlet) },
        maxUnavailable: 1,
        unhealthyPodEvictionPolicy: "AlwaysAllow",
      },
    },
    ...autoscaler.objects,
  ];
}

function podAndFiles(release: Release, streamlet: AppStreamlet, binding: Binding): PodAndFiles {
  const { runtime } = streamlet.shape;
  if (runtime && !isSql(runtime)) return enginePods[runtime.kind](release, streamlet, runtime, binding);
  const text = jsonText(binding);
  return { template: podTemplate(release, streamlet, text), files: { [podContract.bindingFile]: text } };
}

function selector({ app }: Release, streamlet: AppStreamlet): Record<string, string> {
  return { [labels.name]: workloadName(app.id, streamlet.name) };
}

function deployment(
  release: Release,
  streamlet: AppStreamlet,
  binding: Binding,
  template: V1PodTemplateSpec,
  replicas?: number,
): Deployment {
  const partitions = usefulReplicas(streamlet, binding);
  return {
    ...typeOf("Deployment"),
    metadata: streamletMetadata(release, streamlet.name, {
      annotations: {
        [annotations.version]: release.app.version,
        ...(streamlet.codeDigest !== undefined && { [annotations.codeDigest]: streamlet.codeDigest }),
        ...(partitions !== undefined && { [annotations.partitions]: String(partitions) }),
        ...(streamlet.kubernetes.autoscaling && { [annotations.autoscaled]: "true" }),
      },
    }),
    spec: {
      replicas,
      selector: { matchLabels: selector(release, streamlet) },
      // A server must go on answering. Records wait in Kafka, so others stop first, and two versions never mix.
      strategy: streamlet.shape.server
        ? { type: "RollingUpdate", rollingUpdate: { maxSurge: "25%", maxUnavailable: 0 } }
        : { type: "Recreate" },
      template,
    },
  };
}

function service(release: Release, streamlet: AppStreamlet): KubeObject<"Service"> {
  const port = podContract.serverPort;
  const name = serviceName(release.app.id, streamlet.name);
  return {
    ...typeOf("Service"),
    metadata: streamletMetadata(release, streamlet.name, { name }),
    spec: {
      type: "ClusterIP",
      selector: selector(release, streamlet),
      ports: [{ name: `c-port-${port}`, port, targetPort: port, protocol: "TCP" }],
    },
  };
}
