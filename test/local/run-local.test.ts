import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { bin, streamwright } from "../support/cli.ts";
import { repository, tempFolder } from "../support/files.ts";
import { eventually, runLocal, startCommand } from "../support/local-run.ts";
import { sampleReadings, sensorData } from "../support/sensor-data.ts";

const memory = ["--kafka", "memory"];

async function silentServer() {
  const server = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return server.address().port;
}

function pathWithOnlyNode() {
  const folder = tempFolder();
  symlinkSync(process.execPath, join(folder, "node"));
  return { PATH: folder };
}

test("without Java, the demo runs on the memory log, says so, and logs valid and invalid metrics", async () => {
  const demo = startCommand(process.execPath, ["scripts/demo.js", "--port", "0"], {
    cwd: repository,
    env: pathWithOnlyNode(),
  });
  const count = (prefix) => demo.lines.filter((line) => line.startsWith(prefix)).length;
  await eventually(() => [count("[valid-logger]"), count("[invalid-logger]")]).toEqual([10, 2]);
  expect(demo.stderr).toMatch(
    /^Running on the memory log, not Kafka: Java is not on the PATH\. For Kafka, install/m,
  );
  expect(await demo.interrupt()).toBe(0);
});

test("the curl line that it prints works", async () => {
  const run = startCommand(process.execPath, [bin, "run-local", ...memory, "--port", "0"], {
    cwd: sensorData(),
  });
  await eventually(() => run.lines.join("\n")).toContain("curl");
  const answer = execFileSync("sh", ["-c", run.lines.find((line) => line.includes("curl"))], {
    stdio: "pipe",
  });
  expect(answer.toString()).toContain("202 Accepted");
});

test("what was accepted before Ctrl-C reaches the end, though the log is in memory", async () => {
  const run = await runLocal(sensorData(), memory);
  expect(run.ready).toMatchObject({
    kafka: null,
    servers: { "http-ingress": expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+$/) },
  });
  await Promise.all(sampleReadings.map(run.post));
  expect(await run.interrupt()).toBe(0);
  expect([run.logs("valid-logger").length, run.logs("invalid-logger").length]).toEqual([10, 2]);
});

test("a stray exception restarts only its streamlet, with growing delays, and what it prints has its name", async () => {
  const folder = sensorData({
    "src/main/typescript/sensordata/loggers.ts": `
      import { inlet, streamlet } from "streamwright";
      import { logger } from "streamwright/connectors";
      import { InvalidMetric, Metric } from "#schemas/sensordata";
      export const ValidMetricLogger = logger(Metric);
      export const InvalidMetricLogger = streamlet({
        inlets: { in: inlet(InvalidMetric) },
        logic: ({ inlets }) => inlets.in.forEach(() => {
          console.log("printed");
          return new Promise(() => setTimeout(() => { throw new Error("stray"); }));
        }),
      });`,
    "src/main/resources/local.conf": "",
  });
  const run = await runLocal(folder, memory);
  await run.post(sampleReadings[2]);
  await eventually(() => run.events("crashed").slice(0, 2)).toMatchObject([
    { streamlet: "invalid-logger", restartInMs: 500 },
    { streamlet: "invalid-logger", restartInMs: 1000 },
  ]);
  expect(run.logs("invalid-logger").slice(0, 2)).toEqual(["printed", "stray"]);
  expect(run.events("log").find(({ level }) => level === "error").fields.stack).toContain("loggers.ts:10");
  expect(run.events("started").filter(({ streamlet }) => streamlet !== "invalid-logger")).toHaveLength(4);
});

test("servers take ports in name order, and scaling gives each replica its own", async () => {
  const folder = tempFolder({
    "package.json": '{ "name": "servers" }',
    "blueprint.conf": "blueprint.streamlets { zulu = demo.Hello, alpha = demo.Hello }",
    "src/demo.ts": `
      import { createServer } from "node:http";
      import { streamlet, volume } from "streamwright";
      export const Hello = streamlet({
        server: true,
        volumes: { data: volume("/mnt/data") },
        logic({ name, port, host, volumes, onStop, log }) {
          const server = createServer((_, response) => response.end(name + " " + volumes.data)).listen(port, host);
          log.info(String(port));
          onStop(() => server.close().closeAllConnections());
        },
      });`,
    "local.conf": "cloudflow.streamlets.zulu.volume-mounts.data = here",
  });
  const first = 20_000 + (process.pid % 10_000);
  const run = await runLocal(folder, [...memory, "--port", String(first), "--scale", "alpha=2"]);
  expect(run.ready.servers).toEqual({
    alpha: `http://127.0.0.1:${first}`,
    zulu: `http://127.0.0.1:${first + 1}`,
  });
  expect(run.logs("alpha")).toEqual([`${first}`, `${first + 2}`]);
  expect(await (await fetch(run.ready.servers.zulu)).text()).toBe(`zulu ${folder}/here`);
});

describe("it refuses clearly, and starts nothing", () => {
  const refusal = async (args, folder = sensorData(), env = {}) => {
    const { code, stdout, stderr } = await streamwright(["-C", folder, "run-local", "--port", "0", ...args], {
      env,
    });
    expect([code, stdout]).toEqual([1, ""]);
    expect(stderr).not.toMatch(/^\s+at /m);
    return stderr;
  };

  test("a taken port", async () => {
    const port = await silentServer();
    expect(await refusal([...memory, "--port", String(port)])).toContain(
      `\`http-ingress\` cannot have port ${port}: it is already in use`,
    );
  });

  test("a broker that does not answer", async () => {
    const address = `127.0.0.1:${await silentServer()}`;
    expect(await refusal(["--kafka", address])).toMatch(new RegExp(`kafka-unreachable.*${address}`));
  });

  test("managed Kafka without Java", async () => {
    expect(await refusal(["--kafka", "managed"], sensorData(), pathWithOnlyNode())).toContain(
      "Java is not on the PATH",
    );
  });

  test("an unknown streamlet to scale", async () => {
    expect(await refusal([...memory, "--scale", "metric=2"])).toContain("Did you mean `metrics`?");
  });

  test("a blueprint with a problem", async () => {
    const blueprint = "src/main/blueprint/blueprint.conf";
    const broken = readFileSync(join(sensorData(), blueprint), "utf8").replace(
      "validation.valid]",
      "validation.vaild]",
    );
    expect(await refusal(memory, sensorData({ [blueprint]: broken }))).toContain("validation.valid");
  });
});

test.each([
  ["--kafka", "nowhere"],
  ["--port", "http"],
  ["--scale", "metrics"],
])("%s %s is wrong usage", async (...args) => {
  expect((await streamwright(["run-local", ...args], { cwd: tempFolder() })).code).toBe(2);
});

test("a server's address in a parameter is the one that is printed, whatever its protocol", async () => {
  const folder = sensorData({
    "src/extra/lines.ts": `
      import { tcpIngress } from "streamwright/connectors";
      import { SensorData } from "#schemas/sensordata";
      export const Lines = tcpIngress(SensorData);`,
    "src/main/blueprint/blueprint.conf": `blueprint {
      streamlets { http-ingress = sensordata.SensorDataHttpIngress, lines = extra.Lines, echo = extra.Echo }
      topics.readings { producers = [http-ingress.out, lines.out], consumers = [echo.in] }
    }`,
    "src/extra/echo.ts": `
      import { inlet, param, streamlet } from "streamwright";
      import { SensorData } from "#schemas/sensordata";
      export const Echo = streamlet({ inlets: { in: inlet(SensorData) }, params: { peers: param.string() },
        logic({ inlets, params, log }) { log.info(params.peers); inlets.in.forEach(() => {}); } });`,
    "src/main/resources/local.conf": `streamwright.streamlets.echo.config-parameters.peers = "\${server:lines} \${server:http-ingress}"`,
  });
  const run = await runLocal(folder, ["--kafka", "memory"]);
  const { lines, "http-ingress": http } = run.ready.servers;
  expect(lines).toMatch(/^tcp:/);
  expect(run.logs("echo")).toEqual([`${lines} ${http}`]);
});
