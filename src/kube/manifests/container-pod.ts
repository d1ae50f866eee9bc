import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { workloadName } from "../../blueprint/model/names.ts";
import { mapValues } from "../../common/collections.ts";
import { containerContract } from "../../engines/container/contract.ts";
import { type Preparation, podContract } from "../../runtime/process/pod-contract.ts";
import type { Binding } from "../../streamlet/binding.ts";
import type { ContainerRuntime } from "../../streamlet/runtime-shape.ts";
import { initContainerName } from "../model/metadata.ts";
import type { Release } from "../model/release.ts";
import { resourcesOf } from "../model/resources.ts";
import { containerOf, digestOf, podOf, portsOf, withDigest, withdrawalSeconds } from "./pod-parts.ts";
import { jsonText, Volumes } from "./volumes.ts";

/** A Deployment's pods, and the keys of the Secret that they mount. */
export interface PodAndFiles {
  readonly template: V1PodTemplateSpec;
  readonly files: Readonly<Record<string, string>>;
}

/** The pod of a container streamlet. Our own image first makes its topics and publishes its schemas. */
export function containerPod(
  release: Release,
  streamlet: AppStreamlet,
  { image, command }: ContainerRuntime,
  binding: Binding,
): PodAndFiles {
  const { shape, kubernetes: settings } = streamlet;
  const { bindingFile, preparationFile, bindingFolder: folder, serverPort: port } = podContract;
  const contract = containerContract(shape, binding, { folder, host: "0.0.0.0", port });
  const preparation: Preparation = {
    formatVersion: 1,
    outlets: mapValues(shape.outlets, ({ schema: { definition } }) => ({ schema: { definition } })),
  };
  const files = {
    [bindingFile]: jsonText(binding),
    [preparationFile]: jsonText(preparation),
    ...contract.files,
  };

  const volumes = new Volumes(release, streamlet, settings);
  const shared = [...volumes.shared, ...volumes.temporary()];
  const initContainer = {
    name: initContainerName,
    image: release.app.image,
    command: [...podContract.command, podContract.prepareFlag],
    resources: resourcesOf({ limits: { cpu: "1", memory: "512Mi" } }),
    securityContext: { runAsNonRoot: true, runAsUser: podContract.user },
    volumeMounts: [...shared, volumes.files("binding", [bindingFile, preparationFile])],
  };
  const program = {
    name: workloadName(release.app.id, streamlet.name),
    image,
    // Kubernetes would read `$(NAME)` and `$$`, which no other way of running the command does.
    command: command?.map((word) => word.split("$").join("$$")),
    env: Object.entries(contract.env).map(([name, value]) => ({ name, value })),
    ports: portsOf(streamlet),
    resources: resourcesOf(settings.resources),
    readinessProbe: shape.server ? { tcpSocket: { port }, periodSeconds: 5, failureThreshold: 2 } : undefined,
    lifecycle: shape.server ? { preStop: { sleep: { seconds: withdrawalSeconds } } } : undefined,
    volumeMounts: [...shared, volumes.files("contract", Object.keys(contract.files))],
  };
  const pod = podOf(release, streamlet, settings, {
    user: settings.runAsUser ?? podContract.user,
    initContainers: [containerOf(initContainer, settings)],
    containers: [containerOf(program, settings, { hasWritableRoot: true })],
    volumes: volumes.all,
  });
  return { template: withDigest(pod, digestOf([pod, files])), files };
}
