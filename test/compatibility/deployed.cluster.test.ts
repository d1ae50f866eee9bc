import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { claim, freshNamespace, hasCluster, type Namespace } from "../cluster/support/cluster.ts";
import { hasDefinitions, resourceOf, useDefinitions } from "../cluster/support/definitions.ts";
import { pushEngineBase } from "../cluster/support/distributions.ts";
import { hasEngine } from "../engines/support/jobs.ts";
import { containersAvailable, pullImage, runContainer } from "../support/container.ts";
import { hasJavaClient } from "../support/java-client.ts";
import { pushBase, pushNodeBase, registryAvailable, startRegistry } from "../support/registry.ts";
import { output, partitions, project, useApplications } from "./support/application.ts";
import { covers } from "./support/covers.ts";
import { harnessed, typeScriptOnly, withContainer } from "./support/deployable.ts";
import { eventsFrom } from "./support/events.ts";
import { forEachRelease, type Installation, today } from "./support/releases.ts";

const application = useApplications();
const hasFlink = await hasEngine("flink");
const timeout = 600_000;
const nowhere = ["--kafka", "kafka.example.com:9092"];

/** A registry and a namespace for the project in `cwd`, and either version's commands against them. */
async function site(cwd: string) {
  const registry = await startRegistry();
  onTestFinished(registry.stop);
  const namespace = await freshNamespace();
  await namespace.create(claim("archive"), claim("cloudflow-flink"));
  const env = { KUBECONFIG: namespace.kubeconfig, DOCKER_CONFIG: registry.env.DOCKER_CONFIG };
  const json = async (by: Installation, args: string[]) =>
    JSON.parse(await output(by, [...args, "--json"], { cwd, env }));
  return {
    registry,
    namespace,
    emptyBase: () => pushBase(registry, "base/node:empty", {}, () => {}),
    build: (by: Installation, ...flags: string[]) =>
      json(by, ["build", "--image", `${registry.host}/app`, "--push", ...flags]),
    operate: (by: Installation, ...args: string[]) => json(by, [...args, "-n", namespace.name]),
  };
}

async function secretFiles(namespace: Namespace) {
  const secrets = (await namespace.list("secrets")).filter(
    ({ metadata }) => !metadata.name.endsWith(".record"),
  );
  return Object.fromEntries(secrets.map(({ metadata, data }) => [metadata.name, data]));
}

forEachRelease(hasCluster && hasJavaClient && registryAvailable(), (release) => {
  test("what the release deployed is configured, upgraded, rolled back and undeployed", {
    ...covers("A deploy record", "The labels and `streamwright/…` annotations"),
    timeout,
  }, async () => {
    const { namespace, emptyBase, build, operate } = await site(project("shop", typeScriptOnly.blueprint));
    const base = await emptyBase();
    await build(release, "--base", base);
    await operate(release, "deploy", ...nowhere, ...typeScriptOnly.flags, "--scale", "writer=2", "--no-wait");
    const [templates, secrets] = [await namespace.templates(), await secretFiles(namespace)];

    expect(await operate(today, "configuration", "shop")).toEqual(
      await operate(release, "configuration", "shop"),
    );
    expect((await operate(today, "deploy", "--merge", "--diff")).changes).toEqual([]);
    await operate(
      today,
      "configure",
      "shop",
      "--merge",
      "streamwright.streamlets.writer.on-error.action=skip",
    );
    expect((await namespace.binding("shop-writer")).onError).toEqual({ retries: 5, action: "skip" });
    expect(await namespace.templates()).toEqual({ ...templates, writer: expect.anything() });

    const { image } = await build(today, "--base", base);
    await operate(today, "deploy", "--merge", "--no-wait");
    expect((await namespace.get("deployment", "shop-writer")).spec).toMatchObject({
      replicas: 2,
      template: { spec: { containers: [{ image }] } },
    });
    expect(await secretFiles(namespace)).toEqual({ ...secrets, "shop-writer": expect.anything() });
    // A teammate who has not yet upgraded reads today's record.
    expect((await operate(release, "deploy", "--merge", "--diff")).changes).toEqual([]);

    await operate(today, "undeploy", "shop");
    expect(await namespace.snapshot()).toEqual([]);
  });

  test.runIf(containersAvailable())(
    "today's image runs in the release's pods, from the release's Secrets",
    { ...covers("A binding", "What its init container prepares", "A deploy record"), timeout },
    async () => {
      const app = application(withContainer.blueprint);
      const { registry, namespace, build, operate } = await site(app.folder);
      const base = await pushNodeBase(registry);
      await build(release, "--base", base);
      await operate(release, "deploy", "--kafka", app.kafka.address, ...withContainer.flags, "--no-wait");
      expect((await operate(today, "deploy", "--merge", "--diff")).changes).toEqual([]);

      const image = await pullImage(registry, (await build(today, "--base", base)).image);
      onTestFinished(image.remove);
      const { writer, foreign } = await namespace.templates();
      const start = async ({ spec: pod }: any, container: any) => {
        const secrets = await namespace.list("secrets");
        const hostPorts = [Number(app.kafka.address.split(":")[1])];
        const started = await runContainer(image, { pod, container, secrets, hostPorts });
        onTestFinished(async () => void (await started.stop()));
        return started;
      };

      const preparer = await start(foreign, foreign.spec.initContainers[0]);
      expect(await preparer.exited, preparer.output()).toBe(0);
      expect(await app.java.leaders(`${app.id}.foreign-samples`)).toHaveLength(partitions);
      const { data } = await namespace.get("secret", `${app.id}-foreign`);
      const { outlets } = JSON.parse(Buffer.from(data["streamlet.json"], "base64").toString());
      const marks = Object.values<any>(outlets).map(({ headers }) => headers["streamwright-schema"]);
      const published = (await app.java.consume("streamwright-schemas")).map(({ key }) => String(key));
      expect(published).toEqual(expect.arrayContaining(marks));

      const [main] = writer.spec.containers;
      const replica = await start(writer, main);
      const { path, port } = main.readinessProbe.httpGet;
      const { containerPort } = main.ports.find((it) => it.name === port || it.containerPort === port);
      const patiently = { timeout: 120_000, interval: 300 };
      await vi.waitFor(
        async () => expect((await fetch(replica.url(containerPort) + path)).status).toBe(200),
        patiently,
      );
      await app.send("in", eventsFrom(0, 20));
      await vi.waitFor(async () => expect(await app.records("samples")).toHaveLength(20), patiently);
      expect(await replica.stop()).toBe(0);
    },
  );

  test.runIf(hasDefinitions && hasFlink)(
    "a job that the release built keeps its image, and its checkpoints' place",
    {
      ...covers(
        "A built application, with its `engineImages`",
        "A deploy record",
        "The paths of checkpoints",
      ),
      timeout,
    },
    async () => {
      const cwd = project("shop", harnessed("SumsOnFlink"));
      const { registry, namespace, emptyBase, build, operate } = await site(cwd);
      await useDefinitions("flink");
      await build(
        release,
        "--base",
        await emptyBase(),
        "--flink-base",
        await pushEngineBase(registry, "flink"),
      );
      const { engineImages } = JSON.parse(readFileSync(join(cwd, "target/shop.json"), "utf8"));
      await operate(release, "deploy", ...nowhere, "--no-wait");

      expect((await operate(today, "deploy", "--merge", "--diff")).changes).toEqual([]);
      await operate(
        today,
        "configure",
        "shop",
        "--merge",
        "streamwright.streamlets.job.config.restart-strategy.type=none",
      );
      expect(await namespace.list(resourceOf("flink"))).toMatchObject([
        { spec: { image: engineImages.flink, flinkConfiguration: { "restart-strategy.type": "none" } } },
      ]);
      expect((await operate(today, "undeploy", "shop")).checkpoints).toEqual([
        { streamlet: "job", location: "cloudflow-flink:/shop/job" },
      ]);
    },
  );
});
