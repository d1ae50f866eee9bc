import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import * as connectors from "../../src/connectors/index.ts";
import * as engines from "../../src/engines/index.ts";
import * as sdk from "../../src/streamlet/index.ts";
import * as testkit from "../../src/testkit/index.ts";
import { streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { repository } from "../support/files.ts";
import { runOwnTests, sensorData } from "../support/sensor-data.ts";

const page = "docs/from-cloudflow.md";
const read = (path) => readFileSync(join(repository, path), "utf8");
const samples = docSamples(page);
const files = Object.fromEntries(samples.flatMap(({ title, code }) => (title ? [[title, code]] : [])));

const spansIn = (text) => [...text.matchAll(/`([^`\n]+)`/g)].map(([, span]) => span);
const lines = read(page)
  .replace(/^```[\s\S]*?^```$/gm, "")
  .split("\n");
/** In a table, the last column is ours. */
const inTables = lines
  .filter((line) => line.startsWith("|"))
  .flatMap((row) => spansIn(row.split("|").at(-2)));
const inProse = lines.filter((line) => !line.startsWith("|")).flatMap(spansIn);
const named = [...new Set([...inTables, ...inProse])];

const isCommandLine = (span) => span.startsWith("streamwright ");
const isFlag = (span) => span.startsWith("-");
const isKey = (span) => /^(streamlets|runtimes|topics|kafka-clusters)\./.test(span);

test("the page's commands exist, and take its flags", () => {
  const { commands } = createProgram();
  const takes = (command, flag) => command.options.some(({ long, short }) => flag === long || flag === short);
  const commandLines = named.filter(isCommandLine).map((line) => line.split(" ").slice(1));
  const missing = commandLines.filter(([name, ...words]) => {
    const command = commands.find((each) => each.name() === name);
    return command === undefined || !words.filter(isFlag).every((flag) => takes(command, flag));
  });
  expect(commandLines.length).toBeGreaterThan(20);
  expect(missing).toEqual([]);

  // Cloudflow's flags are all accepted, so those in the first column count too.
  const flags = lines.flatMap(spansIn).filter(isFlag);
  expect(flags).toContain("--operator-namespace");
  expect(flags.filter((flag) => !commands.some((command) => takes(command, flag)))).toEqual([]);
});

test("the page's functions are exported, and its options and members are declared", () => {
  const exported = { ...sdk, ...connectors, ...engines, ...testkit };
  const declarations = ["src/streamlet", "src/testkit"]
    .flatMap((folder) => readdirSync(join(repository, folder)).map((name) => `${folder}/${name}`))
    .filter((path) => path.endsWith(".ts"))
    .map(read)
    .join("\n");
  const isMember = (name) => new RegExp(`^ {2}(readonly )?${name}\\??[:(<]`, "m").test(declarations);
  const exists = (path) =>
    path.split(".").reduce((owner, name) => owner?.[name], exported) !== undefined || isMember(path);

  const spans = inTables.filter((span) => !isCommandLine(span) && !isFlag(span) && !isKey(span));
  const names = spans.flatMap((span) => {
    const [, name, options = ""] = span.match(/^([^(]+)(?:\([^{]*(?:\{(.*)\})?\))?$/) ?? [span, span];
    return [name, ...(options.match(/(?<=^ |, )\w+/g) ?? [])];
  });
  expect(names).toEqual(expect.arrayContaining(["flinkSql", "param.size", "readOnly", "take"]));
  expect(names.filter((name) => !exists(name))).toEqual([]);
});

test("verification knows the page's configuration keys", async () => {
  const places = { streamlet: "validation", inlet: "in", topic: "metrics", cluster: "default" };
  const values = { action: "skip", start: "latest", "log-level": "debug", maxRecordsPerBatch: "100" };
  const settings = named.filter(isKey).map((span) => {
    const key = span.replace(/<(\w+)>/g, (_, place) => places[place]);
    return `cloudflow.${key} = ${values[key.split(".").at(-1)] ?? "{}"}`;
  });
  expect(settings.length).toBeGreaterThan(5);
  const cwd = sensorData({ "keys.conf": [...settings, "cloudflow.runtimes.node.unheard-of = 1"].join("\n") });

  const { stdout } = await streamwright(["verify-blueprint", "--conf", "keys.conf", "--json"], { cwd });

  expect(JSON.parse(stdout).problems.map(({ message }) => message)).toEqual([
    expect.stringContaining("unheard-of"),
  ]);
  // Verification lets any of Spark's settings through.
  const [, setting] = named.join(" ").match(/runtimes\.spark\.config\.(\S+)/);
  expect(read("docs/spark.md")).toContain(`\`${setting}\``);
});

test("the page's streamlet compiles and works, and its configuration deploys", async () => {
  const cwd = sensorData({
    ...files,
    "test/overload.test.ts": `
      import { testStreamlet } from "streamwright/testkit";
      import { expect, test } from "vitest";
      import { Overload } from "../src/sensordata/overload.ts";

      test("only what is over the limit passes, under its device's key", async () => {
        await using t = await testStreamlet(Overload);
        const metric = { deviceId: crypto.randomUUID(), timestamp: new Date(), name: "power", value: 101 };
        await t.inlets.in.send({ ...metric, value: 100 }, metric);
        expect(t.outlets.out.records).toEqual([{ key: metric.deviceId, value: metric }]);
      });`,
  });
  expect(await runOwnTests(cwd, {}, "overload")).toMatch(/Tests\s+1 passed \(1\)/);

  const line = named.find((span) => span.startsWith("streamwright deploy --dry-run"));
  const words = line.replace("<ref>", "registry.example.com/sensor-data:1").split(" ").slice(1);
  const { code, stdout, stderr } = await streamwright(words, { cwd });
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(stdout).toMatch(/"partitions": ?53/);
}, 120_000);

test("what the page says has no effect is warned of", async () => {
  const cwd = sensorData({
    "old.conf": `cloudflow {
      runtimes.akka.config.akka { loglevel = DEBUG, kafka.consumer.kafka-clients.max.poll.records = 5 }
      streamlets.validation.config."akka.kafka.producer.parallelism" = 1
    }`,
  });
  const flags = "--dry-run --image registry.example.com/a:1 --kafka kafka:9092 --logback-config logback.xml";

  const { code, stderr } = await streamwright(["deploy", ...flags.split(" "), "--conf", "old.conf"], { cwd });

  expect(code).toBe(0);
  expect(stderr.match(/^warning.*/gm)).toEqual([
    expect.stringMatching(/max\.poll\.records.*has no effect/),
    expect.stringMatching(/producer\.parallelism.*has no effect/),
    expect.stringContaining("--logback-config has no effect"),
  ]);
});
