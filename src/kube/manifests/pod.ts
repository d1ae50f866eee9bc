import type { V1PodTemplateSpec, V1Probe } from "@kubernetes/client-node";
import type { AppStreamlet } from "../../blueprint/model/app.ts";
import { workloadName } from "../../blueprint/model/names.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import type { Release } from "../model/release.ts";
import { resourcesOf } from "../model/resources.ts";
import { containerOf, digestOf, podOf, portsOf, withDigest, withdrawalSeconds } from "./pod-parts.ts";
import { Volumes } from "./volumes.ts";

/** The pod of a TypeScript streamlet, whose Secret has this binding. */
export function podTemplate(release: Release, streamlet: AppStreamlet, binding: string): V1PodTemplateSpec {
  const { app } = release;
  const settings = streamlet.kubernetes;
  const { bindingFile, adminPort } = podContract;
  const volumes = new Volumes(release, streamlet, settings);
  const volumeMounts = [...volumes.shared, volumes.files("binding", [bindingFile]), ...volumes.temporary()];
  const pause = ["node", "-e", `setTimeout(() => {}, ${withdrawalSeconds * 1000})`];
  const container = {
    name: workloadName(app.id, streamlet.name),
    image: app.image,
    command: [...podContract.command, streamlet.name],
    ports: portsOf(streamlet, { name: "prom-metrics", containerPort: adminPort, protocol: "TCP" }),
    resources: resourcesOf(settings.resources),
    startupProbe: probe(podContract.livenessPath, { periodSeconds: 2, failureThreshold: 150 }),
    livenessProbe: probe(podContract.livenessPath, { periodSeconds: 10, failureThreshold: 6 }),
    readinessProbe: probe(podContract.readinessPath, { periodSeconds: 5, failureThreshold: 2 }),
    lifecycle: streamlet.shape.server ? { preStop: { exec: { command: pause } } } : undefined,
  };
  const pod = podOf(release, streamlet, settings, {
    user: podContract.user,
    annotations: {
      "prometheus.io/scrape": "true",
      "prometheus.io/port": String(adminPort),
      "prometheus.io/path": podContract.metricsPath,
    },
    containers: [{ ...containerOf(container, settings), volumeMounts }],
    volumes: volumes.all,
  });
  return withDigest(pod, digestOf([pod.metadata, pod.spec, binding]));
}

function probe(path: string, timing: V1Probe): V1Probe {
  return { httpGet: { path, port: podContract.adminPort }, timeoutSeconds: 5, ...timing };
}
