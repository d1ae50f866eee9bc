import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import {
  type Container,
  containersAvailable,
  type Image,
  pullImage,
  runContainer,
} from "../support/container.ts";
import { tempFolder } from "../support/files.ts";
import { hasKafka, startPrivateKafka } from "../support/kafka.ts";
import { pushNodeBase, type Registry, registryAvailable, startRegistry } from "../support/registry.ts";
import { eventually, freshNamespace, hasCluster, type Namespace, restarted } from "./support/cluster.ts";
import { startKubelet } from "./support/kubelet.ts";

const reading = (power: number) =>
  JSON.stringify({
    deviceId: "7b1f0c52-3a9e-4d07-9c41-58e2a6d0b113",
    timestamp: 1767225600000,
    measurements: { power, rotorSpeed: 12.125, windSpeed: 9.5 },
  });

/** Runs one container for each Deployment, from nothing but what kubectl shows and the registry holds. */
async function runDeployments(namespace: Namespace, registry: Registry, kafkaPort: number) {
  const secrets = await namespace.list("secrets");
  const images = new Map<string, Image>();
  const containers: Record<string, Container> = {};
  for (const [name, { spec: pod }] of Object.entries(await namespace.templates())) {
    const reference = pod.containers[0].image;
    if (!images.has(reference)) {
      images.set(reference, await pullImage(registry, reference));
      onTestFinished(images.get(reference)!.remove);
    }
    const container = await runContainer(images.get(reference)!, { pod, secrets, hostPorts: [kafkaPort] });
    containers[name] = container;
    onTestFinished(async () => void (await container.stop()));
  }
  return containers;
}

test.runIf(hasCluster && hasKafka && registryAvailable() && containersAvailable())(
  "sensor-data is built, pushed, deployed, scaled, configured, upgraded, run as deployed, and undeployed",
  { timeout: 600_000 },
  async () => {
    const registry = await startRegistry({ login: { username: "tester", password: "open sesame" } });
    onTestFinished(registry.stop);
    const [base, kafka] = await Promise.all([pushNodeBase(registry), startPrivateKafka()]);
    onTestFinished(kafka.dispose);
    const namespace = await freshNamespace();
    await startKubelet(namespace);

    const cwd = join(tempFolder(), "sensor-data");
    await streamwright(["init", cwd]);
    const edit = (file: string, from: string, to: string) =>
      writeFileSync(join(cwd, file), readFileSync(join(cwd, file), "utf8").replace(from, to));
    const build = async () => {
      const args = ["build", "--image", `${registry.host}/wind/sensor-data`, "--base", base, "--push"];
      expect(await streamwright(args, { cwd, env: registry.env })).toMatchObject({ code: 0 });
    };
    const run = async (...args: string[]) => {
      const { code, stderr } = await namespace.run(args, { cwd });
      expect(code, stderr).toBe(0);
    };

    // The broker's address reaches the pods from an existing Secret, as credentials would.
    await namespace.kubectl([
      "create",
      "secret",
      "generic",
      "kafka",
      `--from-literal=BROKERS=${kafka.address}`,
    ]);
    writeFileSync(
      join(cwd, "cluster.conf"),
      `streamwright {
        kafka-clusters.default.bootstrap.servers = "\${env:BROKERS}"
        runtimes.node.kubernetes.pods.pod.containers.container.env-from = [{ secret-ref.name = kafka }]
      }`,
    );
    await build();
    await run("deploy", "--conf", "cluster.conf", "-u", "tester", "-p", "open sesame");
    const deployed = await namespace.templates();
    expect(Object.keys(deployed)).toEqual([
      "http-ingress",
      "invalid-logger",
      "metrics",
      "valid-logger",
      "validation",
    ]);

    await run("scale", "sensor-data", "validation", "3");
    await run(
      "configure",
      "sensor-data",
      "--merge",
      "--wait",
      "cloudflow.streamlets.valid-logger.config-parameters.msg-prefix=VALID",
    );
    const configured = await namespace.templates();
    expect(restarted(deployed, configured)).toEqual(["valid-logger"]);

    edit("package.json", "0.1.0", "0.2.0");
    edit("src/main/typescript/sensordata/validation.ts", "is below", "falls short of");
    await build();
    await run("deploy", "--merge");
    const upgraded = await namespace.templates();
    expect(restarted(configured, upgraded)).toEqual(["validation"]);
    expect(await namespace.get("deployment", "sensor-data-validation")).toMatchObject({
      metadata: { labels: { "app.kubernetes.io/version": "0.2.0" } },
      status: { readyReplicas: 3 },
    });

    const containers = await runDeployments(namespace, registry, Number(kafka.address.split(":")[1]));
    for (const [name, container] of Object.entries(containers)) {
      for (const probe of ["startupProbe", "livenessProbe", "readinessProbe"]) {
        const { port, path } = upgraded[name].spec.containers[0][probe].httpGet;
        const answer = () => fetch(container.url(port) + path).then(({ status }) => status, container.output);
        await expect.poll(answer, { ...eventually, timeout: 120_000 }).toBe(200);
      }
    }
    const { targetPort } = (await namespace.get("service", "sensor-data-http-ingress-service")).spec.ports[0];
    const posted = await fetch(containers["http-ingress"]!.url(targetPort), {
      method: "POST",
      body: reading(-2.25),
    });
    expect(posted.status).toBe(202);
    await expect
      .poll(containers["valid-logger"]!.output, eventually)
      .toMatch(/VALID .*7b1f0c52.*rotorSpeed.*12\.125/);
    await expect
      .poll(containers["invalid-logger"]!.output, eventually)
      .toMatch(/-2\.25.*power falls short of 0/);

    const { annotations } = upgraded.metrics.metadata;
    const scraped = await fetch(
      containers.metrics!.url(Number(annotations["prometheus.io/port"])) + annotations["prometheus.io/path"],
    );
    expect(await scraped.text()).toContain("# TYPE");
    expect(await Promise.all(Object.values(containers).map((container) => container.stop()))).toEqual([
      0, 0, 0, 0, 0,
    ]);

    await run("undeploy", "sensor-data");
    await expect.poll(() => namespace.names("all,secrets,pdb"), eventually).toEqual(["kafka"]);
    const tap = ["tap", "invalid-metrics", "--from-beginning", "--max", "1", "--kafka", kafka.address];
    expect((await streamwright(tap, { cwd })).stdout).toContain("power falls short of 0");
  },
);
