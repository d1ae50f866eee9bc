import { appendFileSync, readdirSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { freePorts } from "../../../src/local/kafka/free-ports.ts";
import { kafkaClassPath } from "../../../src/local/kafka/jars.ts";
import { connectKafka } from "../../../src/log/kafka/kafka-log.ts";
import { streamwright } from "../../support/cli.ts";
import { docSamples } from "../../support/docs.ts";
import { hasKafka, startPrivateKafka } from "../../support/kafka.ts";
import { eventually, isAlive, runLocal } from "../../support/local-run.ts";
import { pythonAvailable, virtualEnvironment } from "../../support/python.ts";
import { runOwnTests, sensorData } from "../../support/sensor-data.ts";

const hasPython = pythonAvailable("python3");
const blueprint = "src/main/blueprint/blueprint.conf";
const { [blueprint]: wiring, ...samples } = Object.fromEntries(
  docSamples("docs/containers.md").map(({ title, code }) => [title!, code]),
);

describe.skipIf(!hasKafka || !hasPython)("the samples of docs/containers.md", () => {
  const venv = virtualEnvironment("python-streamlet", "python3", samples["rounder/requirements.txt"]!);
  const PATH = venv.bin + delimiter + process.env.PATH;

  beforeAll(venv.install);

  test("Python and Java log in with a secret from the environment, survive a kill, and place keys as we do", async () => {
    const password = "hunter2 é";
    const [port] = await freePorts(1);
    const listener = `SASL_PLAINTEXT://127.0.0.1:${port}`;
    const kafka = await startPrivateKafka({
      formatArguments: [`--add-scram=SCRAM-SHA-256=[name=dev,password=${password}]`],
      settings: (plain, controller) => ({
        listeners: `PLAINTEXT://127.0.0.1:${plain},CONTROLLER://127.0.0.1:${controller},${listener}`,
        "advertised.listeners": `PLAINTEXT://127.0.0.1:${plain},${listener}`,
        "listener.security.protocol.map":
          "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT",
        "sasl.enabled.mechanisms": "SCRAM-SHA-256",
        "listener.name.sasl_plaintext.scram-sha-256.sasl.jaas.config":
          "org.apache.kafka.common.security.scram.ScramLoginModule required;",
        "group.min.session.timeout.ms": "1000",
      }),
    });
    onTestFinished(kafka.dispose);
    const javaCommand = ["java", "-XX:TieredStopAtLevel=1", "-cp", await kafkaClassPath(), "Lag.java"];
    const folder = sensorData({
      ...samples,
      "src/samples/lag.ts": `import { inlet } from "streamwright";
        import { container } from "streamwright/engines";
        import { Metric } from "#schemas/sensordata";
        export const Lag = container({ image: "lag", command: ${JSON.stringify(javaCommand)}, inlets: { in: inlet(Metric) } });`,
      "secure.conf": `streamwright.kafka-clusters.default {
        bootstrap.servers = "127.0.0.1:${port}"
        consumer-config { session.timeout.ms = 6000, heartbeat.interval.ms = 500, max.poll.records = 100 }
        connection-config {
          security.protocol = SASL_PLAINTEXT, sasl.mechanism = SCRAM-SHA-256
          sasl.jaas.config = """org.apache.kafka.common.security.scram.ScramLoginModule required username="dev" password="\${env:SECRET}";"""
        }
      }`,
    });
    appendFileSync(join(folder, blueprint), wiring!);
    appendFileSync(
      join(folder, blueprint),
      "blueprint { streamlets.lag = samples.Lag, topics.rounded-metrics.consumers = [lag.in] }",
    );
    const scale = "rounder=2,http-ingress=0,metrics=0,validation=0,valid-logger=0,invalid-logger=0";
    const run = await runLocal(folder, ["--conf", join(folder, "secure.conf"), "--scale", scale], {
      env: { PATH, SECRET: password },
    });
    const cli = (args, input?) => streamwright(args, { cwd: folder, input });
    const metrics = Array.from({ length: 20 }, (_, n) => ({
      deviceId: `00000000-0000-4000-8000-0000000000${10 + n}`,
      timestamp: "2025-01-01T00:00:00.123Z",
      name: "générateur ⚡",
      value: n + 0.26,
    }));
    const send = (records) => cli(["send", "valid-metrics"], JSON.stringify(records));
    const lag = async () =>
      JSON.parse((await cli(["offsets", "rounder", "--json"])).stdout).partitions.reduce(
        (sum, row) => sum + row.lag,
        0,
      );

    await send(metrics.slice(0, 10));
    await eventually(lag).toBe(0);
    const rounders = () => run.events("started").filter(({ streamlet }) => streamlet === "rounder");
    expect(rounders().map(({ replica }) => replica)).toEqual([1, 2]);
    for (const { pid } of rounders()) process.kill(pid, "SIGKILL");
    await send(metrics.slice(10));

    const { stdout } = await cli(["tap", "rounded-metrics", "--from-beginning", "--max", "20"]);
    const tapped = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(tapped.sort((a, b) => a.value - b.value)).toEqual(
      metrics.map((metric, n) => ({ ...metric, value: n + 0.3 })),
    );
    await eventually(() => run.logs("lag").filter((line) => line.endsWith(" ms behind")).length).toBe(20);

    const log = await connectKafka({ "bootstrap.servers": kafka.address }, { clientId: "test", warn() {} });
    onTestFinished(() => log.close());
    const placesIn = async (topic) => {
      const places: string[] = [];
      for await (const { partition, records } of await log.read(topic, { from: "start", follow: false })) {
        for (const { key, headers } of records)
          places.push(`${Buffer.from(key!)} ${partition} ${Buffer.from(headers[0]!.value!)}`);
      }
      return places.sort();
    };
    expect(await placesIn("rounded-metrics")).toEqual(await placesIn("valid-metrics"));

    const programs = join(folder, "target/local/programs");
    expect(readdirSync(programs).map((name) => statSync(join(programs, name)).mode & 0o777)).toEqual([
      0o700, 0o700, 0o700,
    ]);
    expect(await run.interrupt()).toBe(0);
    expect(run.lines.join() + run.stderr).not.toContain("hunter2");
    expect(rounders().filter(({ pid }) => isAlive(pid))).toEqual([]);
    expect(readdirSync(programs)).toEqual([]);
  });

  test("the sample's own test passes, and compiles", async () => {
    expect(await runOwnTests(sensorData(samples), { PATH }, "samples")).toMatch(/Tests\s+1 passed \(1\)/);
  });
});
