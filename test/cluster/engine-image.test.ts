import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { whyNoEngine } from "../../src/engines/jvm/jars.ts";
import { streamwright } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { pushBase, registryAvailable, run, startRegistry } from "../support/registry.ts";
import { sensorData } from "../support/sensor-data.ts";
import { available } from "../support/toolchain.ts";
import { pushEngineBase } from "./support/distributions.ts";

const onFlink = (query: string) => ({
  "src/main/typescript/sensordata/validation.ts": `
    import { inlet, outlet } from "streamwright";
    import { flinkSql } from "streamwright/engines";
    import { InvalidMetric, Metric } from "#schemas/sensordata";
    export const MetricsValidation = flinkSql({
      inlets: { in: inlet(Metric) },
      outlets: { valid: outlet(Metric), invalid: outlet(InvalidMetric) },
      sql: { valid: ${JSON.stringify(query)}, invalid: "SELECT 1" },
    });`,
  "src/main/resources/local.conf": "",
});

test.runIf(
  registryAvailable() && available("Java 17 with Maven", (await whyNoEngine("flink")) === undefined),
)(
  "an engine's image is its base and our jars, whatever the application, and only an engine in use gets one",
  { timeout: 600_000 },
  async () => {
    const registry = await startRegistry();
    onTestFinished(registry.stop);
    const base = await pushBase(registry, "base/node:empty", {}, () => {});
    const flinkBase = await pushEngineBase(registry, "flink");
    const build = async (cwd: string, ...flags: string[]) => {
      const args = ["build", "--image", `${registry.host}/app`, "--base", base, "--push", "--json", ...flags];
      return JSON.parse(
        (await streamwright(args, { cwd, env: { DOCKER_CONFIG: registry.env.DOCKER_CONFIG } })).stdout,
      );
    };
    const inspect = async (image: string) =>
      JSON.parse(await run("skopeo", "inspect", "--config", "--tls-verify=false", `docker://${image}`));

    const cwd = sensorData(onFlink("SELECT * FROM `in`"));
    for (const unsuitable of [base, await pushEngineBase(registry, "flink", "1.20.3")]) {
      const { problems } = await build(cwd, "--flink-base", unsuitable);
      expect(problems).toMatchObject([
        { code: "base-unsuitable", hint: expect.stringContaining("--flink-base") },
      ]);
      expect(existsSync(join(cwd, "target/sensor-data.json"))).toBe(false);
    }

    const { engines } = await build(cwd, "--flink-base", flinkBase);
    expect(engines).toMatchObject([{ engine: "flink", tag: `${registry.host}/app:0.1.0-flink` }]);
    const stored = JSON.parse(readFileSync(join(cwd, "target/sensor-data.json"), "utf8"));
    expect(stored.engineImages).toEqual({ flink: `${registry.host}/app@${engines[0].digest}` });
    expect((await inspect(engines[0].tag)).config).toEqual((await inspect(flinkBase)).config);
    expect(existsSync(join(cwd, "target/image/app/streamlets/validation.mjs"))).toBe(false);
    expect(readFileSync(join(cwd, engines[0].dockerfile), "utf8")).toContain(
      `FROM ${flinkBase}\nCOPY jars/ /opt/flink/usrlib/`,
    );

    const other = sensorData(onFlink("SELECT * FROM `in` WHERE name = 'power'"));
    writeFiles(other, {
      "package.json": readFileSync(join(other, "package.json"), "utf8").replace("0.1.0", "0.2.0"),
    });
    expect((await build(other, "--flink-base", flinkBase)).engines).toMatchObject([
      { tag: `${registry.host}/app:0.2.0-flink`, digest: engines[0].digest },
    ]);
  },
);
