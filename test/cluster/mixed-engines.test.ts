import { expect, onTestFinished, test } from "vitest";
import { whyNoEngine } from "../../src/engines/jvm/jars.ts";
import { kafka } from "../kube/apps.ts";
import { streamwright } from "../support/cli.ts";
import { pushBase, registryAvailable, startRegistry } from "../support/registry.ts";
import { available } from "../support/toolchain.ts";
import { made } from "../templates/support.ts";
import { claim, freshNamespace, hasCluster } from "./support/cluster.ts";
import { hasDefinitions, resourceOf, useDefinitions } from "./support/definitions.ts";
import { pushEngineBase } from "./support/distributions.ts";

const hasJava = available("Java 17 with Maven", (await whyNoEngine("flink")) === undefined);

test.runIf(hasCluster && hasDefinitions && registryAvailable() && hasJava)(
  "the template mixed-engines is built, deployed, scaled and undeployed as it comes",
  { timeout: 600_000 },
  async () => {
    const registry = await startRegistry();
    onTestFinished(registry.stop);
    const cwd = await made("mixed-engines", "calls");
    const flags = [
      ...["--image", `${registry.host}/calls`, "--push", "--json"],
      ...["--base", await pushBase(registry, "base/node:empty", {}, () => {})],
      ...["--flink-base", await pushEngineBase(registry, "flink")],
      ...["--spark-base", await pushEngineBase(registry, "spark")],
    ];
    const env = { DOCKER_CONFIG: registry.env.DOCKER_CONFIG };
    const built = JSON.parse((await streamwright(["build", ...flags], { cwd, env })).stdout);
    expect(built).toMatchObject({
      ok: true,
      problems: [],
      engines: [{ engine: "flink" }, { engine: "spark" }],
    });

    await useDefinitions("flink", "kubeflow");
    const namespace = await freshNamespace();
    await namespace.create(claim("cloudflow-flink"), claim("cloudflow-spark"));
    const run = async (...args: string[]) => {
      const result = JSON.parse((await namespace.run([...args, "--json"], { cwd })).stdout);
      expect(result).toMatchObject({ ok: true, problems: [] });
      return result;
    };
    await run("deploy", ...kafka, "--no-wait");
    await run("scale", "calls", "enricher=2", "aggregator=3");
    expect(await namespace.list(`${resourceOf("flink")},${resourceOf("kubeflow")}`)).toMatchObject([
      { spec: { image: built.engines[0].image, job: { parallelism: 2 } } },
      { spec: { image: built.engines[1].image, executor: { instances: 3 } } },
    ]);
    expect((await run("deploy", "--diff")).changes).toEqual([]);
    expect((await run("undeploy", "calls")).checkpoints).toEqual([
      { streamlet: "enricher", location: "cloudflow-flink:/calls/enricher" },
      { streamlet: "aggregator", location: "cloudflow-spark:/calls/aggregator" },
    ]);
  },
);
