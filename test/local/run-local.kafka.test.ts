import { describe, expect, test } from "vitest";
import { streamwright } from "../support/cli.ts";
import { repository } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { descendantsOf, eventually, isAlive, runLocal, startCommand } from "../support/local-run.ts";
import { sampleReadings, sensorData } from "../support/sensor-data.ts";

const reading = (power) =>
  JSON.stringify({
    ...JSON.parse(sampleReadings[0]),
    deviceId: crypto.randomUUID(),
    measurements: { power, rotorSpeed: -1, windSpeed: -1 },
  });
const powers = (run) =>
  run
    .logs("valid-logger")
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line).value);
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

describe.skipIf(!hasKafka)("on managed Kafka", () => {
  test("`npm start` logs valid and invalid metrics, and Ctrl-C leaves no process", async () => {
    const demo = startCommand("npm", ["start", "--", "--port", "0"], { cwd: repository });
    const count = (prefix) => demo.lines.filter((line) => line.startsWith(prefix)).length;
    await eventually(() => [count("[valid-logger]"), count("[invalid-logger]")]).toEqual([10, 2]);
    expect(demo.lines.join("\n")).toMatch(/sensor-data is running on Kafka at 127\.0\.0\.1:\d+/);
    const processes = descendantsOf(demo.child.pid);
    expect(processes.length).toBeGreaterThan(6);
    await demo.interrupt();
    expect([processes.filter(isAlive), demo.stderr]).toEqual([[], expect.stringMatching(/Stopped\.\n$/)]);
  });

  test("data outlives a run, a clean stop repeats nothing, and a killed run leaves no process", async () => {
    const folder = sensorData();
    const first = await runLocal(folder, []);
    const second = await streamwright(["-C", folder, "run-local", "--port", "0"]);
    expect(second).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`already running, as process ${first.child.pid}`),
    });
    const sent = Array.from({ length: 200 }, (_, index) => index);
    expect(new Set(await Promise.all(sent.map((power) => first.post(reading(power)))))).toEqual(
      new Set([202]),
    );
    expect(await first.interrupt()).toBe(0);

    const again = await runLocal(folder, []);
    await again.post(reading(200));
    await eventually(() => ascending([...powers(first), ...powers(again)])).toEqual([...sent, 200]);
    const processes = descendantsOf(again.child.pid);
    process.kill(-again.child.pid, "SIGKILL");
    await eventually(() => processes.filter(isAlive)).toEqual([]);
  });
});

describe.skipIf(!hasKafka)("on a broker given by address", () => {
  const kafka = useKafka();

  test("a killed streamlet is restarted and loses nothing, and send and tap reach the broker", async () => {
    const name = uniqueName("app");
    const topics = ["sensor-data", "metrics", "valid-metrics", "invalid-metrics"];
    const folder = sensorData({
      "package.json": JSON.stringify({ name }),
      "src/main/resources/local.conf": topics
        .map((id) => `cloudflow.topics.${id}.topic.name = ${name}-${id}`)
        .join("\n"),
    });
    const run = await runLocal(folder, ["--kafka", kafka.address, "--scale", "validation=2"]);
    expect(run.ready.kafka).toBe(kafka.address);
    expect(new Set(run.events("started").map(({ pid }) => pid)).size).toBe(6);

    const sent = Array.from({ length: 60 }, (_, index) => index);
    for (const power of sent) {
      expect(await run.post(reading(power))).toBe(202);
      if (power === 30)
        process.kill(run.events("started").find(({ streamlet }) => streamlet === "metrics").pid, "SIGKILL");
    }
    await eventually(() => ascending([...new Set(powers(run))])).toEqual(sent);
    expect(run.events("crashed")).toMatchObject([{ streamlet: "metrics", reason: "SIGKILL" }]);
    expect(await run.interrupt()).toBe(0);

    const direct = ["-C", folder, "--kafka", kafka.address];
    expect((await streamwright(["send", "sensor-data", ...direct], { input: reading(60) })).code).toBe(0);
    const { stdout } = await streamwright([
      "tap",
      "sensor-data",
      "--from-beginning",
      "--max",
      "61",
      ...direct,
    ]);
    expect(
      ascending(
        stdout
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line).measurements.power),
      ),
    ).toEqual([...sent, 60]);
  });
});
