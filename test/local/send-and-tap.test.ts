import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bin, streamwright } from "../support/cli.ts";
import { eventually, runLocal, startCommand } from "../support/local-run.ts";
import { sampleReadings, sensorData } from "../support/sensor-data.ts";

async function running(files = {}) {
  const cwd = sensorData(files);
  const run = await runLocal(cwd, ["--kafka", "memory"]);
  return { cwd, run, cli: (args, input?) => streamwright(args, { cwd, input }) };
}

test("records go in from a file or a pipe, and come out one a line", async () => {
  const { cli } = await running();
  expect((await cli(["send", "sensor-data", "test-data/readings.jsonl"])).stdout).toBe(
    "Sent 4 records to sensor-data.\n",
  );
  const piped = await cli(["send", "sensor-data", "--json"], `[\n${sampleReadings[2]}\n]`);
  expect(JSON.parse(piped.stdout)).toEqual({ ok: true, topic: "sensor-data", sent: 1 });

  const { code, stdout } = await cli(["tap", "invalid-metrics", "--from-beginning", "--max", "3"]);
  const metrics = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).metric);
  expect([code, metrics.map(({ value }) => value).sort()]).toEqual([0, [-0.8, -0.8, -40]]);
  expect(metrics[0].timestamp).toBe("2026-01-01T00:01:00.000Z");
});

test("tap starts at the next record, and says when the application has stopped", async () => {
  const { cwd, run } = await running();
  await run.post(sampleReadings[0]);
  const tap = startCommand(process.execPath, [bin, "tap", "sensor-data"], { cwd });
  await eventually(() => tap.stderr).toContain("Waiting for new records");
  await run.post(sampleReadings[1]);
  await eventually(() => tap.lines.map((line) => JSON.parse(line).measurements.power)).toEqual([3.1]);
  await run.interrupt();
  expect([await tap.exited, tap.stderr]).toEqual([0, expect.stringContaining("The application has stopped")]);
});

test("a bad record is named by line and field; a file then sends nothing, and a pipe says what it sent", async () => {
  const text = [
    sampleReadings[0],
    sampleReadings[1].replace("3.1", '"high"'),
    ...Array(100_000).fill(sampleReadings[0]),
  ].join("\n");
  const { cli, run } = await running({ "bad.jsonl": text });

  const fromFile = await cli(["send", "sensor-data", "bad.jsonl"]);
  expect([fromFile.code, fromFile.stderr]).toEqual([
    1,
    expect.stringMatching(/measurements\.power.*bad\.jsonl:2.*Nothing was sent/s),
  ]);
  const fromPipe = await cli(["send", "sensor-data"], text);
  expect([fromPipe.code, fromPipe.stderr]).toEqual([
    1,
    expect.stringMatching(/<stdin>:2.*Only the record before it was sent/s),
  ]);
  await run.interrupt();
  expect(run.logs("valid-logger")).toHaveLength(3);
});

test("a file sends nothing if one of its records has no key", async () => {
  const { cli } = await running({
    "src/main/typescript/sensordata/ingress.ts": `
      import { httpIngress } from "streamwright/connectors";
      import { SensorData } from "#schemas/sensordata";
      export const SensorDataHttpIngress = httpIngress(SensorData, {
        key: ({ measurements }) => "x".repeat(measurements.power),
      });`,
    "two.jsonl": `${sampleReadings[1]}\n${sampleReadings[1].replace("3.1", "-3")}`,
  });
  expect((await cli(["send", "sensor-data", "two.jsonl"])).stderr).toMatch(
    /The key of this record cannot be made.*two\.jsonl:2.*Nothing was sent/s,
  );
});

test("an unknown topic, a missing file and an application that is not running each get their message", async () => {
  const { cli, run } = await running();
  expect((await cli(["tap", "metric"])).stderr).toContain("Did you mean `metrics`?");
  for (const path of ["absent.json", "package.json/inside", "src"])
    expect((await cli(["send", "metrics", path])).stderr).toMatch(/^error\[file-unreadable\]/);
  await run.interrupt();
  expect(await cli(["tap", "metrics"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("is not running"),
  });
});

test("a request without the run's token is refused", async () => {
  const { cwd } = await running();
  const runs = join(cwd, "target/local/runs");
  const { port } = JSON.parse(readFileSync(join(runs, readdirSync(runs)[0]), "utf8"));
  const response = await fetch(`http://127.0.0.1:${port}/send?topic=sensor-data`, {
    method: "POST",
    body: sampleReadings[0],
  });
  expect(response.status).toBe(401);
});
