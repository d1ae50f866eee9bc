import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { podContract } from "../../src/runtime/process/pod-contract.ts";
import { build, compileAddon, packageAt, sampleApp, sources, streamletSource } from "../image/sample-app.ts";
import { type Container, containersAvailable, pullImage, runContainer } from "../support/container.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { pushNodeBase, registryAvailable, startRegistry } from "../support/registry.ts";

const kafka = useKafka();

const reader = `import { inlet, streamlet } from "streamwright";
import { Note } from "#schemas/demo";

export const Two = streamlet({
  inlets: { in: inlet(Note) },
  logic({ inlets }) {
    inlets.in.forEach(({ text }) => console.log(new Error("read " + text).stack));
  },
});`;

test.runIf(hasKafka && registryAvailable() && containersAvailable())(
  "containers of a pushed image load a native package and resources, and talk through Kafka",
  async () => {
    const registry = await startRegistry();
    onTestFinished(registry.stop);
    const app = sampleApp({
      "src/main/blueprint/blueprint.conf": `blueprint {
        streamlets { one = demo.One, two = demo.Two }
        topics.notes { producers = [one.out], consumers = [two.in] }
      }`,
      [`${sources}/one.ts`]: streamletSource(
        "One",
        '[answer, readFileSync(new URL("./own.txt", import.meta.url)), readFileSync("src/main/resources/all.txt")]',
        'import { readFileSync } from "node:fs";\nimport answer from "answer";',
      ),
      [`${sources}/two.ts`]: reader,
      [`${sources}/own.txt`]: "beside",
      "src/main/resources/all.txt": "shared",
      ...packageAt("node_modules/answer", {}, { "index.js": 'module.exports = require("./a.node")' }),
    });
    compileAddon(join(app, "node_modules/answer/a.node"));
    const flags = ["--base", await pushNodeBase(registry), "--image", `${registry.host}/demo`, "--push"];
    const image = await pullImage(registry, (await build(app, flags, registry.env)).stored.image);
    onTestFinished(image.remove);

    const id = uniqueName("demo");
    const connection = { "bootstrap.servers": kafka.address };
    const topic = {
      name: id,
      managed: true,
      partitions: 1,
      settings: {},
      connection,
      producer: {},
      consumer: {},
    };
    const start = async (streamlet: string, ports: object) => {
      const rest = { inlets: {}, outlets: {}, params: {}, config: {}, volumes: {} };
      const binding = JSON.stringify({ formatVersion: 1, app: id, streamlet, ...rest, ...ports });
      const container = await runContainer(image, {
        hostPorts: [Number(kafka.address.split(":")[1])],
        secrets: [{ metadata: { name: "binding" }, stringData: { [podContract.bindingFile]: binding } }],
        pod: {
          volumes: [{ name: "binding", secret: { secretName: "binding" } }],
          containers: [
            {
              name: streamlet,
              args: [streamlet],
              ports: [{ containerPort: podContract.adminPort }],
              volumeMounts: [{ name: "binding", mountPath: podContract.bindingFolder }],
            },
          ],
        },
      });
      onTestFinished(async () => void (await container.stop()));
      return container;
    };
    const writers: Container[] = [];
    for (const codec of ["snappy", "zstd"]) {
      const compressed = { ...topic, producer: { "compression.type": codec } };
      writers.push(await start("one", { outlets: { out: { topic: compressed } } }));
    }
    const two = await start("two", { inlets: { in: { topic, group: `${id}.two.in`, writers: [] } } });

    const output = () => [...writers, two].map((container) => container.output()).join();
    await expect.poll(output, { timeout: 60_000 }).toMatch(/(read 42,beside,shared.*){2}/s);
    expect(two.output()).toContain("/app/src/main/typescript/demo/two.ts:7:");
    expect((await fetch(two.url(podContract.adminPort) + podContract.metricsPath)).status).toBe(200);
    expect(await two.stop()).toBe(0);
  },
);
