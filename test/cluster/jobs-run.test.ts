import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { connectKafka } from "../../src/log/kafka/kafka-log.ts";
import { findSchema, schemaHeader } from "../../src/runtime/topics/schema-store.ts";
import { avro, codecOf } from "../../src/streamlet/index.ts";
import { streamwright } from "../support/cli.ts";
import { containersAvailable, pullImage, runContainer } from "../support/container.ts";
import { tempFolder } from "../support/files.ts";
import { hasKafka, startPrivateKafka } from "../support/kafka.ts";
import { pushNodeBase, type Registry, registryAvailable, startRegistry } from "../support/registry.ts";
import { claim, freshNamespace, hasCluster } from "./support/cluster.ts";
import { hasDefinitions, resourceOf, useDefinitions } from "./support/definitions.ts";
import {
  distribution,
  type EngineName,
  hasPip,
  pullEngineImage,
  pushEngineBase,
} from "./support/distributions.ts";
import { flinkRestPort, startNode } from "./support/node.ts";
import { startFlink, startSpark, stopFlink, stopSpark } from "./support/operators.ts";

const patiently = { timeout: 420_000, interval: 1000 };
const password = "s3cret-canary";
const record = (name: string, ...fields: [string, string][]) =>
  JSON.stringify({
    type: "record",
    name,
    namespace: "calls",
    fields: fields.map(([name, type]) => ({ name, type })),
  });

const ports = `inlets: { calls: inlet(Call) }, outlets: { out: outlet(Total, { key: "caller" }) }`;
const streamlets = {
  flink: `flinkSql({ ${ports}, sql: { out: \`
    SELECT caller, COUNT(*) OVER (PARTITION BY caller ORDER BY arrival) AS total
    FROM (SELECT caller, PROCTIME() AS arrival FROM calls)\` } })`,
  spark: `sparkSql({ ${ports}, outputMode: "update",
    sql: { out: "SELECT caller, COUNT(*) AS total FROM calls GROUP BY caller" } })`,
  container: (image: string) => `container({ ${ports}, image: "${image}", command: ["node", "-p", \`
    JSON.stringify({ ...require(process.env.STREAMWRIGHT_DIR + "/streamlet.json"), brokers: process.env.BROKERS, words: "$(BROKERS) $$" })\`] })`,
};

const configuration = `
  pods.pod.containers.container {
    env-from = [{ secret-ref.name = kafka }]
    env = [{ name = JAVA_TOOL_OPTIONS, value = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC" }]
  }`;

describe.runIf(
  hasCluster && hasDefinitions && hasKafka && hasPip && registryAvailable() && containersAvailable(),
)("what is deployed runs", { timeout: 1_500_000 }, () => {
  let registry: Registry;
  let kafka: Awaited<ReturnType<typeof startPrivateKafka>>;
  let nodeBase: string;
  const kafkaPort = () => Number(kafka.address.split(":")[1]);
  beforeAll(async () => {
    [registry, kafka] = await Promise.all([startRegistry(), startPrivateKafka()]);
    nodeBase = await pushNodeBase(registry);
  });
  afterAll(() => Promise.all([registry?.stop(), kafka?.dispose()]));

  /** An application whose streamlet `count` is this code, built and pushed, with a namespace to deploy it to. */
  async function built(id: string, code: string, ...flags: string[]) {
    const cwd = tempFolder({
      "package.json": JSON.stringify({
        name: id,
        version: "1.0.0",
        type: "module",
        imports: { "#schemas/*": "./src/generated/*.ts" },
      }),
      "Call.avsc": record("Call", ["caller", "string"]),
      "Total.avsc": record("Total", ["caller", "string"], ["total", "long"]).replace(
        "{",
        `{"doc":"Of ${id}",`,
      ),
      "src/demo.ts": `import { inlet, outlet } from "streamwright";
          import { httpIngress, logger } from "streamwright/connectors";
          import { container, flinkSql, sparkSql } from "streamwright/engines";
          import { Call, Total } from "#schemas/calls";
          export const Ingress = httpIngress(Call, { key: "caller" });
          export const Log = logger(Total);
          export const Count = ${code};`,
      "blueprint.conf": `blueprint {
          streamlets { ingress = demo.Ingress, count = demo.Count, log = demo.Log }
          topics {
            calls { producers = [ingress.out], consumers = [count.calls], partitions = 2, topic.name = ${id}-calls }
            totals { producers = [count.out], consumers = [log.in], partitions = 1, topic.name = ${id}-totals }
          }
        }`,
      "cluster.conf": `streamwright {
          kafka-clusters.default {
            bootstrap.servers = "\${env:BROKERS}"
            connection-config.ssl.key.password = "${password}"
          }
          streamlets.count.kubernetes { ${configuration} }
          runtimes.flink.config { taskmanager.numberOfTaskSlots = 2, execution.checkpointing.interval = 1s }
          runtimes.spark.config { spark.sql.shuffle.partitions = 2, spark.ui.enabled = false }
        }`,
    });
    await useDefinitions("flink", "kubeflow", "apache");
    const namespace = await freshNamespace();
    await namespace.create(claim("cloudflow-flink"), claim("cloudflow-spark"));
    await namespace.kubectl([
      "create",
      "secret",
      "generic",
      "kafka",
      `--from-literal=BROKERS=${kafka.address}`,
    ]);
    const succeeded = async (command: ReturnType<typeof streamwright>) => {
      const { code, stdout, stderr } = await command;
      expect(code, stderr).toBe(0);
      return stdout;
    };
    const local = (args: string[], input?: string) =>
      succeeded(streamwright(args, { cwd, input, env: { DOCKER_CONFIG: registry.env.DOCKER_CONFIG } }));
    const run = (...args: string[]) => succeeded(namespace.run(args, { cwd }));
    const build = [
      "build",
      "--image",
      `${registry.host}/${id}`,
      "--base",
      nodeBase,
      "--push",
      "--json",
      ...flags,
    ];
    return {
      cwd,
      namespace,
      run,
      build: JSON.parse(await local(build)),
      deploy: (...args: string[]) => run("deploy", "--conf", "cluster.conf", "--no-wait", ...args),
      call: (...callers: string[]) =>
        local(
          ["send", "calls", "--kafka", kafka.address],
          callers.map((caller) => JSON.stringify({ caller })).join("\n"),
        ),
    };
  }

  /** The same on an engine, with a node that runs the engine's pods. */
  async function onEngine(engine: EngineName) {
    const id = `on-${engine}`;
    const app = await built(
      id,
      streamlets[engine],
      `--${engine}-base`,
      await pushEngineBase(registry, engine),
    );
    const [{ image: reference }] = app.build.engines;
    const image = await pullEngineImage(registry, engine, reference);
    onTestFinished(image.remove);
    const node = await startNode(app.namespace, reference, image, kafkaPort());
    const log = await connectKafka({ "bootstrap.servers": kafka.address }, { clientId: id, warn: () => {} });
    onTestFinished(() => log.close());
    const codec = await codecOf(avro<any>(JSON.parse(readFileSync(join(app.cwd, "Total.avsc"), "utf8"))));
    return {
      ...app,
      node,
      /** All that has been committed, as `caller=total`, sorted. */
      async totals() {
        const found: string[] = [];
        if ((await log.partitions(`${id}-totals`)) === undefined) return found;
        for await (const { records } of await log.read(`${id}-totals`, { from: "start", follow: false }))
          found.push(...records.map(({ value }) => Object.values(codec.decode(value!)).join("=")));
        return found.sort();
      },
      async expectSecretKept() {
        const objects = await app.namespace.list(
          `pods,deployments,configmaps,${resourceOf("flink")},${resourceOf("kubeflow")}`,
        );
        expect(objects.filter(({ kind }) => kind === "ConfigMap")).not.toEqual([]);
        expect(JSON.stringify(objects) + node.output()).not.toContain(password);
        const { data } = await app.namespace.get("secret", `${id}-count`);
        expect(Buffer.from(data["job.json"], "base64").toString()).toContain(password);
      },
    };
  }

  test("a Flink job keeps its state through the loss of its manager, a rescale and an undeploy", async () => {
    const { namespace, node, run, deploy, call, totals, expectSecretKept } = await onEngine("flink");
    const name = "on-flink-count";
    const resource = () => namespace.get(resourceOf("flink"), name);
    const stop = async () => {
      const savepoint = await stopFlink(namespace, name, node.url(flinkRestPort));
      await expect.poll(node.living, patiently).toBe(0);
      return savepoint;
    };
    await deploy();
    await call("ann", "ann", "bob");
    await startFlink(namespace, await resource());
    await expect.poll(totals, patiently).toEqual(["ann=1", "ann=2", "bob=1"]);
    await expectSecretKept();
    const { streamlets: statuses } = JSON.parse(await run("status", "on-flink", "--json"));
    expect(statuses[0].pods).toMatchObject([{ ready: true }, { ready: true }]);

    await namespace.kubectl(["delete", "pods", "--selector", "component=jobmanager"]);
    await expect.poll(node.output, patiently).toMatch(/Restoring job \w+ from Checkpoint/);
    await call("cy");
    await expect.poll(totals, patiently).toEqual(["ann=1", "ann=2", "bob=1", "cy=1"]);

    await run("scale", "on-flink", "count", "2");
    const savepoint = await stop();
    await call("ann");
    await startFlink(namespace, await resource(), savepoint);
    await expect.poll(totals, patiently).toEqual(["ann=1", "ann=2", "ann=3", "bob=1", "cy=1"]);
    expect(node.output()).toMatch(/\(2\/2\) .* switched from INITIALIZING to RUNNING/);

    // The operator then knows of no savepoint, and the launcher finds the last one itself.
    await stop();
    await run("undeploy", "on-flink");
    await call("bob");
    await deploy();
    await startFlink(namespace, await resource());
    await expect.poll(totals, patiently).toEqual(["ann=1", "ann=2", "ann=3", "bob=1", "bob=2", "cy=1"]);
    expect(node.output().match(/Starting job \w+ from savepoint/g)).toHaveLength(2);
  });

  test("a Spark job keeps its state through a rescale, from one operator's resource to the other's", async () => {
    const { cwd, namespace, node, run, deploy, call, totals, expectSecretKept } = await onEngine("spark");
    const name = "on-spark-count";
    await deploy();
    await call("ann", "ann", "bob");
    await startSpark(namespace, await namespace.get(resourceOf("kubeflow"), name));
    await expect.poll(totals, patiently).toEqual(["ann=2", "bob=1"]);
    await expectSecretKept();
    // A batch that is written and not yet committed would be written again.
    const stored = () => readdirSync(join(node.storage, "on-spark/count"), { recursive: true }).join("\n");
    await expect.poll(stored, patiently).toMatch(/commits\/0$/m);

    await stopSpark(namespace);
    await expect.poll(node.living, patiently).toBe(0);
    await deploy("streamwright.runtimes.spark.kubernetes.operator=apache");
    await run("scale", "on-spark", "count", "2");
    await call("ann");
    await startSpark(namespace, await namespace.get(resourceOf("apache"), name));
    await expect.poll(totals, patiently).toEqual(["ann=2", "ann=3", "bob=1"]);
    expect(await namespace.list("pods", "--selector", "spark-role=executor")).toHaveLength(2);

    const artifact = (jar: string) => jar.replace(/-\d.*/, "");
    const own = readdirSync(join(await distribution("spark"), "jars")).map(artifact);
    const added = readdirSync(join(cwd, "target/image-spark/jars"));
    expect(added.map(artifact).filter((jar) => own.includes(jar))).toEqual([]);
  });

  test("a container streamlet finds its topics made, and its contract mounted", async () => {
    const { namespace, build, deploy, cwd } = await built("on-container", streamlets.container(nodeBase));
    expect(build.engines).toBeUndefined();
    expect(readdirSync(join(cwd, "target/image/app/streamlets")).join()).not.toContain("count");
    await deploy();
    const [{ spec: pod }, secrets] = [(await namespace.templates()).count, await namespace.list("secrets")];
    const outputs: string[] = [];
    for (const container of [...pod.initContainers, ...pod.containers]) {
      const image = await pullImage(registry, container.image);
      onTestFinished(image.remove);
      const started = await runContainer(image, { pod, container, secrets, hostPorts: [kafkaPort()] });
      onTestFinished(async () => void (await started.stop()));
      expect(await started.exited, started.output()).toBe(0);
      outputs.push(started.output());
    }
    const contract = JSON.parse(outputs[1]!);
    expect(contract).toMatchObject({
      inlets: { calls: { topic: "on-container-calls", group: "on-container.count.calls" } },
      brokers: kafka.address,
      words: "$(BROKERS) $$",
    });
    const log = await connectKafka(
      { "bootstrap.servers": kafka.address },
      { clientId: "test", warn: () => {} },
    );
    onTestFinished(() => log.close());
    expect(await log.partitions("on-container-calls")).toHaveLength(2);
    expect(await log.partitions("on-container-totals")).toHaveLength(1);
    expect(await findSchema(log, contract.outlets.out.headers[schemaHeader])).toMatchObject({
      name: "calls.Total",
    });
  });
});
