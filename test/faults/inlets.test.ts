import { describe, expect, test } from "vitest";
import { numbers, text } from "../log/helpers.ts";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { uniqueName, useKafka } from "../support/kafka.ts";
import { type Deployment, deploy, type Replica, sessionOf, sessions, single, until } from "./deployment.ts";
import { linesThrough } from "./lines.ts";
import { pipelineBlueprint, stages } from "./pipeline.ts";

const kafka = useKafka();
const java = useJavaClient(kafka);
const { read, write, signatures } = linesThrough(java);

const said = (level: string, part: string) =>
  expect.objectContaining({ level, message: expect.stringContaining(part) });
const signers = (signed: Map<string, number[]>) => new Set([...signed.values()].map(([pid]) => pid));
const pidsOf = (replicas: Replica[]) => new Set(replicas.map(({ pid }) => pid));

/** Runs `s` until it has finished its input. */
async function runThrough(app: Deployment) {
  const replica = await app.start("s");
  await app.caughtUp("s");
  await replica.stop();
  return replica;
}

describe.skipIf(!hasJavaClient)("a running streamlet", () => {
  test("stops loudly where retention has deleted unread records, and goes on by configuration", async () => {
    const blueprint = single("Copy", { partitions: 1 }, { partitions: 1 });
    const app = await deploy(kafka.address, blueprint);
    await app.createTopics();
    await write(app.topic("in"), numbers(3));
    await runThrough(app);
    await write(app.topic("in"), numbers(7, 3));
    await java.deleteRecords(app.topic("in"), 8);

    const strict = await app.launch("s");
    expect(await strict.ended).toBe("exit code 1");
    expect(strict.logs).toEqual([said("error", "Offsets 3 to 7 in")]);
    expect(strict.logs[0]!.message).toContain("auto.offset.reset");
    expect(await read(app.topic("out"))).toEqual(numbers(3));

    const lenient = "topics.in.consumer-config.auto.offset.reset = earliest";
    const { logs } = await runThrough(await deploy(kafka.address, blueprint, lenient, app.id));
    expect(logs).toEqual([said("warn", "Offsets 3 to 7 in")]);
    expect(await read(app.topic("out"))).toEqual([...numbers(3), "8", "9"]);
  });

  test("reads a backlog of a schema that the upgraded application no longer has", async () => {
    const version = (ingress: string) => {
      const { streamlets, topics } = single(
        "NewReader",
        { producers: ["ingress.out"], partitions: 1 },
        { partitions: 1 },
      );
      return { streamlets: { ...streamlets, ingress }, topics };
    };
    async function accept(app: Deployment, reading: object) {
      const ingress = await app.start("ingress");
      expect((await ingress.post(reading)).status).toBe(202);
      await ingress.stop();
    }
    const before = await deploy(kafka.address, version("OldIngress"));
    await accept(before, { sensor: "old", retired: true, value: 7 });
    const after = await deploy(kafka.address, version("NewIngress"), "", before.id);
    await accept(after, { sensor: "new", value: 0.5, unit: "MW" });
    await runThrough(after);
    expect((await read(after.topic("out"))).map((line) => JSON.parse(line))).toEqual([
      { sensor: "old", value: 7, unit: "kW" },
      { sensor: "new", value: 0.5, unit: "MW" },
    ]);
  });

  test("starts at a time, and keeps its place from then on", async () => {
    const start = new Date(Date.now() - 3_600_000);
    const config = `streamlets.s.inlets.in.start = "${start.toISOString()}"`;
    const app = await deploy(kafka.address, single("Sign"), config);
    await app.createTopics();
    await write(app.topic("in"), numbers(30), start.getTime() - 1);
    // So few that most partitions have nothing as late.
    await write(app.topic("in"), numbers(2, 30), start.getTime());
    await runThrough(app);
    await write(app.topic("in"), numbers(30, 32));
    await runThrough(app);
    await signatures(app.topic("out"), numbers(32, 30));
  });

  test("reports a topic that differs from the blueprint, and uses it as it is", async () => {
    const app = await deploy(kafka.address, single("Sign", { topic: { retention: { ms: 7_200_000 } } }));
    const name = app.topic("in");
    await app.log.ensureTopics([{ name, partitions: 2, settings: { "retention.ms": "3600000" } }]);
    await write(name, numbers(10));
    expect((await runThrough(app)).logs).toEqual([
      said("warn", "`partitions` is 2, not 6; `retention.ms` is 3600000, not 7200000."),
    ]);
    await signatures(app.topic("out"), numbers(10));
    expect(await app.log.describe(name, ["retention.ms"])).toMatchObject({
      partitions: 2,
      settings: { "retention.ms": "3600000" },
    });
  });

  test("gives each of two replicas all of a broadcast inlet, before its share of the other", async () => {
    const { streamlets, topics } = single("LookUp");
    const blueprint = { streamlets, topics: { ...topics, names: { consumers: ["s.names"] } } };
    const app = await deploy(kafka.address, blueprint, sessionOf(sessions.long));
    await app.createTopics();
    await write(app.topic("names"), numbers(2000));
    await write(app.topic("in"), numbers(50));
    const replicas = await Promise.all([app.start("s"), app.start("s")]);
    await app.caughtUp("s");
    await write(app.topic("names"), ["late"]);
    for (const { logs } of replicas) await until(() => expect(logs.at(-1)?.message).toBe("Knows 2001."));
    await write(app.topic("in"), numbers(50, 50));
    await app.caughtUp("s");

    const signed = await signatures(app.topic("out"), numbers(100));
    expect(numbers(100).map((line) => signed.get(line)![1])).toEqual(
      numbers(100).map((_, index) => (index < 50 ? 2000 : 2001)),
    );
    expect(signers(signed)).toEqual(pidsOf(replicas));
  });

  test("shares the topics of a pattern between two replicas, as topics come and go", async () => {
    const prefix = uniqueName("logs");
    const input = { managed: false, topic: { pattern: `${prefix}-.*` } };
    const config = `${sessionOf(sessions.long)}\ntopics.in.consumer-config.metadata.max.age.ms = 500`;
    const app = await deploy(kafka.address, single("Sign", input), config);
    async function fill(name: string, lines: string[]) {
      await app.log.ensureTopics([{ name, partitions: 4 }]);
      await write(name, lines);
    }
    await fill(`${prefix}-a`, numbers(40));
    await fill(`other-${prefix}-a`, ["unwanted"]);
    const replicas = await Promise.all([app.start("s"), app.start("s")]);
    await fill(`${prefix}-b`, numbers(40, 40));
    for (const name of ["a", "b"]) await app.caughtUp("s", `${prefix}-${name}`);
    await java.deleteTopic(`${prefix}-a`);
    await fill(`${prefix}-c`, numbers(40, 80));
    await app.caughtUp("s", `${prefix}-c`);
    // Once both have found every topic, both have a share of this.
    const lines = numbers(120);
    await until(async () => {
      const more = numbers(20, lines.length);
      lines.push(...more);
      await write(`${prefix}-c`, more);
      await app.caughtUp("s", `${prefix}-c`);
      const signed = await signatures(app.topic("out"), lines);
      expect(new Set(more.map((line) => signed.get(line)![0]))).toEqual(pidsOf(replicas));
    });
    await Promise.all(replicas.map((replica) => replica.stop()));
  });

  test("carries a traceparent from an HTTP request through every stage", async () => {
    const app = await deploy(kafka.address, pipelineBlueprint());
    const [ingress] = await Promise.all(["ingress", ...stages].map(app.start));
    const traces = [
      `00-${"1a".repeat(16)}-${"2b".repeat(8)}-01`,
      undefined,
      `00-${"3c".repeat(16)}-${"4d".repeat(8)}-00`,
    ];
    for (const [sequence, traceparent] of traces.entries()) {
      const answer = await ingress!.post({ key: "k", sequence, parts: 2 }, traceparent && { traceparent });
      expect(answer.status).toBe(202);
      // One at a time: a batch of several traces belongs to none.
      for (const stage of stages) await app.caughtUp(stage);
    }
    const carried = (await java.consume(app.topic("packed"))).map(({ headers }) =>
      headers.filter(({ name }) => name === "traceparent").map(({ value }) => text(value)),
    );
    expect(carried).toEqual(traces.flatMap((trace) => (trace ? [[trace], [trace]] : [[], []])));
  });
});
