import { once } from "node:events";
import { createServer } from "node:http";
import { text as bodyOf } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { freePorts } from "../../src/local/kafka/free-ports.ts";
import { connect, numbers, record, text } from "../log/helpers.ts";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { startPrivateKafka, useKafka } from "../support/kafka.ts";
import { deploy, sessionOf, sessions, single, until } from "./deployment.ts";
import { linesThrough } from "./lines.ts";

const kafka = useKafka();
const java = useJavaClient(kafka);
const { read, write, signatures } = linesThrough(java);

const MiB = 1024 * 1024;

/** An HTTP service that can go away and come back at the same address. `answer` gives each status. */
async function startService(answer: (line: string) => number | Promise<number>) {
  const [port] = await freePorts(1);
  const server = createServer(async (request, response) =>
    response.writeHead(await answer(await bodyOf(request))).end(),
  );
  const service = {
    config: `streamlets.s.config-parameters.url = "http://127.0.0.1:${port}"`,
    open: () => once(server.listen(port, "127.0.0.1"), "listening"),
    close: () => server.close().closeAllConnections(),
  };
  onTestFinished(service.close);
  await service.open();
  return service;
}

describe.skipIf(!hasJavaClient)("a streamlet that calls a service", () => {
  test("keeps its partitions through a call that outlasts its session, and a rebalance waits for it", async () => {
    const session = 6000;
    const [calls, slowCall] = [[] as string[], deferred<number>()];
    const service = await startService((line) => (calls.push(line) === 1 ? slowCall.promise : 200));
    const app = await deploy(kafka.address, single("Call"), `${service.config}\n${sessionOf(session)}`);
    const first = await app.start("s");
    await write(app.topic("in"), ["slow"]);
    await until(() => expect(calls).toEqual(["slow"]));
    await sleep(1.2 * session);
    expect(await first.healthy()).toBe(true);

    const second = await app.launch("s");
    await until(async () => expect(await first.healthy(), "ready, so not in a rebalance").toBe(false));
    await sleep(1.2 * session);
    slowCall.resolve(200);
    await second.ready();
    await write(app.topic("in"), numbers(30));
    await app.caughtUp("s");
    expect(calls.filter((line) => line === "slow")).toHaveLength(1);
    expect((await signatures(app.topic("out"), ["slow", ...numbers(30)])).get("slow")).toEqual([first.pid]);
  });

  test("sets nothing aside through an outage, and repeats nothing though it is scaled meanwhile", async () => {
    let [status, refusals] = [200, 0];
    const service = await startService(() => {
      if (status !== 200) refusals++;
      return status;
    });
    const config = `${service.config}\n${sessionOf(sessions.long)}\nstreamlets.s.on-error.back-off = 10 ms`;
    const app = await deploy(kafka.address, single("Call"), config);
    const first = await app.start("s");
    await write(app.topic("in"), numbers(50));
    await app.caughtUp("s");

    service.close();
    await write(app.topic("in"), numbers(200, 50));
    await until(async () => expect(await first.healthy()).toBe(false));
    const replicas = [first, await app.start("s")];
    for (const { logs } of replicas)
      await until(() => expect(logs.map(({ message }) => message).join()).toMatch(/Holding .* out of reach/));
    status = 503;
    await service.open();
    await until(() => expect(refusals).toBeGreaterThanOrEqual(4));
    status = 200;

    await app.caughtUp("s");
    for (const replica of replicas) await until(async () => expect(await replica.healthy()).toBe(true));
    await Promise.all(replicas.map((replica) => replica.stop()));
    await signatures(app.topic("out"), numbers(250));
    expect(await app.log.topics()).not.toContain(`${app.id}.s.in.dead-letters`);
  });
});

describe.skipIf(!hasJavaClient)("with an outlet on a second cluster, which goes away", () => {
  let far: Awaited<ReturnType<typeof startPrivateKafka>>;
  beforeAll(async () => {
    far = await startPrivateKafka();
  });
  afterAll(() => far?.dispose());

  const farCluster = () => `kafka-clusters.far {
    bootstrap.servers = "${far.address}"
    producer-config.delivery.timeout.ms = 600000
  }`;
  const readFar = async (topic: string) =>
    (await java.consume(topic, { "bootstrap.servers": far.address })).map(({ value }) => text(value)!);

  test("a streamlet reads from one cluster and writes to the other", async () => {
    const blueprint = single("Copy", { partitions: 1 }, { partitions: 1, cluster: "far" });
    const app = await deploy(kafka.address, blueprint, farCluster());
    await app.start("s");
    await write(app.topic("in"), numbers(20));
    await app.caughtUp("s");
    expect([await read(app.topic("in")), await readFar(app.topic("out"))]).toEqual([
      numbers(20),
      numbers(20),
    ]);
    expect(await app.log.topics()).not.toContain(app.topic("out"));
    expect(await (await connect(far.address)).topics()).not.toContain(app.topic("in"));
  });

  test("the intake stops and memory stays flat, however the backlog grows", async () => {
    const app = await deploy(kafka.address, single("Copy", {}, { cluster: "far" }), farCluster());
    vi.stubEnv("NODE_OPTIONS", "--max-old-space-size=40");
    const replica = await app.start("s").finally(() => vi.unstubAllEnvs());
    const writer = await app.log.writer([app.topic("in")]);
    const kibibyte = record(null, "x".repeat(1024));
    let written = 0;
    async function grow(bytes: number) {
      for (const end = written + bytes / 1024; written < end; written++) {
        writer.append(app.topic("in"), kibibyte);
        await writer.congestion();
      }
      await writer.flush();
    }
    const taken = () => replica.metric("streamwright_inlet_records_total");
    const resident = () => replica.metric("process_resident_memory_bytes");

    await far.kill();
    await grow(32 * MiB);
    // What fits in the default `buffer.memory`, less each record's framing.
    await until(async () => expect(await taken()).toBeGreaterThan(8000));
    const before = await resident();
    await grow(224 * MiB);
    expect(await taken()).toBeLessThanOrEqual(8192);
    expect((await resident()) - before).toBeLessThan(32 * MiB);
    expect(await app.log.committed(`${app.id}.s.in`, app.topic("in"))).toEqual([]);

    await far.start();
    await app.caughtUp("s");
    await replica.stop();
    const stored = await (await connect(far.address)).partitions(app.topic("out"));
    expect(stored!.reduce((total, { end }) => total + end, 0)).toBe(written);
  });

  test("the HTTP ingress answers 503 with Retry-After, writes only what it accepts, and recovers", async () => {
    const topics = { out: { producers: ["s.out"], cluster: "far" } };
    const config = `${farCluster()}\nstreamlets.s.config-parameters.max-pending = 5`;
    const app = await deploy(kafka.address, { streamlets: { s: "Ingress" }, topics }, config);
    const ingress = await app.start("s");
    const answers = new Map<number, Response>();
    const post = async (sequence: number) =>
      answers.set(sequence, await ingress.post({ key: "k", sequence, parts: 1 }));
    await post(0);

    await far.kill();
    const posts = numbers(20, 1).map(Number).map(post);
    await until(() => expect(answers.size).toBeGreaterThanOrEqual(16));
    for (const { status, headers } of [...answers.values()].slice(1))
      expect([status, headers.get("retry-after")]).toEqual([503, "1"]);

    await far.start();
    await Promise.all(posts);
    await post(21);
    const accepted = [...answers].filter(([, { status }]) => status === 202).map(([sequence]) => sequence);
    expect(accepted.length).toBeGreaterThan(2);
    expect(accepted).toEqual(expect.arrayContaining([0, 21]));
    const stored = (await readFar(app.topic("out"))).map((line) => JSON.parse(line).sequence);
    expect(stored.sort()).toEqual(accepted.sort());
  });
});
