import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { type Container, type Image, runContainer, startNetwork } from "../../support/container.ts";
import { tempFolder } from "../../support/files.ts";
import { type Namespace, plane } from "./cluster.ts";
import { systemFolders } from "./distributions.ts";
import { startKubelet } from "./kubelet.ts";

export const flinkRestPort = 8081;

/**
 * Runs every pod of the namespace that names this image, under runc, until the test ends. They share one network,
 * which leads only to the API server and to Kafka, and each reaches the API as its own service account.
 */
export async function startNode(namespace: Namespace, reference: string, image: Image, kafkaPort: number) {
  await startKubelet(namespace);
  const network = await startNetwork(tempFolder(), [flinkRestPort], [kafkaPort], {
    443: Number(new URL(plane.server).port),
  });
  const [storage, hostFolders] = [tempFolder(), await systemFolders()];
  const living = new Map<string, Container>();
  const all = new Map<string, { pod: any; container: Container }>();

  async function start(pod: any) {
    const objects = await namespace.list("secrets,configmaps,services");
    const [secrets, configMaps, services] = ["Secret", "ConfigMap", "Service"].map((kind) =>
      objects.filter((it) => it.kind === kind),
    ) as [any[], any[], any[]];
    // Spark makes these after the pod that needs them.
    const hasFiles = pod.spec.volumes.every(
      ({ configMap }: any) =>
        !configMap || configMaps.some(({ metadata }) => metadata.name === configMap.name),
    );
    const application = pod.metadata.labels["spark-app-selector"];
    if (
      !hasFiles ||
      (application && !services.some(({ spec }) => spec.selector["spark-app-selector"] === application))
    )
      return;

    const [main] = pod.spec.containers;
    const api = [
      { name: "KUBERNETES_SERVICE_HOST", value: "kubernetes.default.svc" },
      { name: "KUBERNETES_SERVICE_PORT", value: "443" },
    ];
    const names = [
      "kubernetes.default.svc",
      ...services.map(({ metadata }) => `${metadata.name}.${namespace.name}.svc`),
    ];
    const container = await runContainer(image, {
      pod: pod.spec,
      container: { ...main, env: [...api, ...main.env] },
      metadata: pod.metadata,
      secrets,
      configMaps,
      claims: { "cloudflow-flink": storage, "cloudflow-spark": storage },
      projected: {
        token: (await namespace.kubectl(["create", "token", pod.spec.serviceAccountName])).trim(),
        "ca.crt": readFileSync(plane.certificateFile, "utf8"),
        namespace: namespace.name,
      },
      hostFolders,
      network: { ...network, names },
    });
    living.set(pod.metadata.uid, container);
    all.set(pod.metadata.uid, { pod, container });
  }

  async function stopAllBut(pods: any[]) {
    const gone = [...living].filter(([uid]) => !pods.some(({ metadata }) => metadata.uid === uid));
    await Promise.all(gone.map(([uid, container]) => container.stop().then(() => living.delete(uid))));
  }

  let stopped = false;
  const loop = (async () => {
    for (; !stopped; await sleep(1000)) {
      const pods = (await namespace.list("pods")).filter(
        ({ spec }) => spec.containers[0].image === reference,
      );
      await stopAllBut(pods);
      for (const pod of pods) if (!all.has(pod.metadata.uid)) await start(pod);
    }
  })();
  const output = () =>
    [...all.values()].map(({ pod, container }) => `== ${pod.metadata.name}\n${container.output()}`);
  onTestFinished(async ({ task }) => {
    stopped = true;
    if (task.result?.state === "fail")
      console.log(
        output()
          .map((text) => text.slice(-12_000))
          .join("\n"),
      );
    await loop.finally(() => stopAllBut([])).finally(network.close);
  });
  return {
    /** The folder behind the claims. */
    storage,
    url: network.url,
    /** Of all that have run. */
    output: () => output().join("\n"),
    pods: () => [...all.values()].map(({ pod }) => pod),
    living: () => living.size,
  };
}
