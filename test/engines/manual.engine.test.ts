import { appendFileSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { flinkSql } from "../../src/engines/index.ts";
import { inlet, outlet } from "../../src/streamlet/index.ts";
import { testStreamlet } from "../../src/testkit/index.ts";
import { record } from "../blueprint/support.ts";
import { problemsIn } from "../support/apps.ts";
import { streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { tempFolder } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal } from "../support/local-run.ts";
import { runOwnTests, sensorData } from "../support/sensor-data.ts";

const blueprint = "src/main/blueprint/blueprint.conf";
const source = "src/samples/peaks.ts";
const { [blueprint]: wiring, ...samples } = Object.fromEntries(
  docSamples("docs/engines.md").map(({ title, code }) => [title!, code]),
);

const othersOff = "http-ingress=0,metrics=0,validation=0,valid-logger=0,invalid-logger=0";

function withPeaks(changes = {}) {
  const folder = sensorData({ ...samples, ...changes });
  appendFileSync(join(folder, blueprint), wiring!);
  return folder;
}

test("without Java, a blueprint verifies, and the commands that need it say so", async () => {
  const [cwd, env] = [withPeaks(), { PATH: tempFolder(), STREAMWRIGHT_CACHE: tempFolder() }];
  symlinkSync(process.execPath, join(env.PATH, "node"));
  expect(await problemsIn(cwd, ["--conf", "engines.conf"], env)).toEqual([]);
  for (const command of [
    ["verify-blueprint", "--engines"],
    ["run-local", "--port", "0"],
  ]) {
    expect(await streamwright(command, { cwd, env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Apache Flink cannot run here: Java is not on the PATH"),
    });
  }
  expect(readdirSync(env.STREAMWRIGHT_CACHE)).toEqual([]);
});

describe.skipIf(!hasKafka)("with the engines", () => {
  const kafka = useKafka();

  test("the samples of docs/engines.md compile and pass their test", async () => {
    expect(await runOwnTests(withPeaks(), {}, "samples")).toMatch(/Tests\s+2 passed \(2\)/);
  });

  test("--engines reports each planner's verdict at the streamlet's place", async () => {
    const folder = withPeaks({ [source]: samples[source]!.replaceAll("SELECT name,", "SELECT nmae,") });
    const spark = wiring!.replace("OnFlink", "OnSpark").replaceAll("peaks", "sparks");
    appendFileSync(join(folder, blueprint), spark);
    expect(await problemsIn(folder)).toEqual([]);
    expect(await problemsIn(folder, ["--engines"])).toMatchObject([
      {
        code: "invalid-sql",
        streamlet: "peaks",
        file: source,
        line: 11,
        message: expect.stringContaining("nmae"),
      },
      { code: "invalid-sql", streamlet: "sparks", line: 22, message: expect.stringContaining("nmae") },
    ]);
  });

  test("run-local gives an engine one process at any scale, and keeps its checkpoints until --fresh", async () => {
    const folder = withPeaks();
    const args = ["--kafka", "managed", "--scale", othersOff];
    const run = await runLocal(folder, [...args, "--scale", "peaks=2"]);
    expect(run.events("up")).toEqual([{ event: "up", streamlet: "peaks", replica: 1 }]);
    const [programs, checkpoints] = ["programs", "kafka/checkpoints"].map((part) =>
      join(folder, "target/local", part),
    );
    const job = JSON.parse(readFileSync(join(programs!, readdirSync(programs!)[0]!, "job.json"), "utf8"));
    expect(job.settings["parallelism.default"]).toBe("2");
    expect(job.outlets[0].topic.client["transaction.timeout.ms"]).toBe("2147483647");
    expect((await streamwright(["run-local", "--port", "0", ...args], { cwd: folder })).stderr).toContain(
      "already-running",
    );
    const metric = { deviceId: crypto.randomUUID(), timestamp: 0, name: "power", value: 1 };
    await streamwright(["send", "valid-metrics"], { cwd: folder, input: JSON.stringify(metric) });
    const offsets = async () =>
      JSON.parse((await streamwright(["offsets", "peaks", "--json"], { cwd: folder })).stdout);
    await eventually(async () => (await offsets()).partitions.some(({ committed }) => committed === 1)).toBe(
      true,
    );
    expect(await run.interrupt()).toBe(0);
    expect(readdirSync(checkpoints!)).toEqual([expect.stringMatching(/^peaks-flink-/)]);

    await runLocal(folder, [...args, "--scale", "peaks=0", "--fresh"]);
    expect(existsSync(checkpoints!)).toBe(false);
  });

  test("--fresh on another broker removes the checkpoints for that alone", async () => {
    const kept = ["kafka/checkpoints", "checkpoints"].map(
      (part) => `target/local/${part}/peaks-flink-0/chk-1`,
    );
    const folder = withPeaks(Object.fromEntries(kept.map((file) => [file, ""])));
    const names = ["sensor-data", "metrics", "valid-metrics", "invalid-metrics", "peaks"].map(
      (topic) => `streamwright.topics.${topic}.topic.name=${uniqueName(topic)}`,
    );
    await runLocal(folder, [
      "--kafka",
      kafka.address,
      "--scale",
      `${othersOff},peaks=0`,
      "--fresh",
      ...names,
    ]);
    expect(kept.map((file) => existsSync(join(folder, file)))).toEqual([true, false]);
  });

  test("the testkit runs a query afresh over all that was sent, and tells of its failure", async () => {
    const Pair = record("demo.Pair", { id: "string", n: "int" });
    const Quotient = flinkSql({
      inlets: { a: inlet(Pair), b: inlet(Pair) },
      outlets: { out: outlet(Pair) },
      sql: { out: "SELECT a.id, a.n / b.n AS n FROM a JOIN b ON a.id = b.id" },
    });
    await using t = await testStreamlet(Quotient, { kafka: kafka.address });
    await Promise.all([
      t.inlets.a.send({ id: "x", n: 6 }, { id: "y", n: 1 }),
      t.inlets.b.send({ id: "x", n: 3 }),
    ]);
    expect(await t.outlets.out.take(1)).toEqual([{ id: "x", n: 2 }]);
    await expect(t.outlets.out.take(1)).rejects.toThrow("waits for record 2 of `out`, which has 1");
    await expect(t.inlets.b.send({ id: "y", n: 0 })).rejects.toThrow(/by zero/i);
  });
});
