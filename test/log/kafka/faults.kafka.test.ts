import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import kafkajs from "kafkajs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { freePorts } from "../../../src/local/kafka/free-ports.ts";
import type { Log } from "../../../src/log/log.ts";
import { hasKafka, startPrivateKafka, uniqueName } from "../../support/kafka.ts";
import {
  connect,
  eventually,
  joinGroup,
  newTopic,
  numbers,
  readAll,
  record,
  text,
  values,
  write,
} from "../helpers.ts";
import { startProxy } from "./proxy.ts";

const clusterId = randomBytes(16).toString("base64url");
let kafka: Awaited<ReturnType<typeof startPrivateKafka>>;
/** The port of the listener that advertises the proxy's address. */
let hidden: number;
let proxy: Awaited<ReturnType<typeof startProxy>>;

const block = (ms: number) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** Writes without pause, and reads along in a group, until `check` accounts for every record. */
async function underLoad(log: Log, topic: string) {
  const writer = await log.writer([topic]);
  const member = await joinGroup(log, uniqueName("group"), [topic]);
  let written = 0;
  let writing = true;
  onTestFinished(() => {
    writing = false;
  });
  const load = (async () => {
    for (; writing; await sleep(5)) {
      for (const _ of numbers(5)) writer.append(topic, record(`key-${written % 16}`, `${written++}`));
    }
  })();
  return {
    member,
    /** Resolves when records written from now on have come through. */
    async flowing() {
      const wanted = written + 50;
      await eventually(() => expect(member.records.length).toBeGreaterThan(wanted));
    },
    async check() {
      await this.flowing();
      writing = false;
      await load;
      await writer.flush();
      await eventually(() => expect(member.records.length).toBeGreaterThanOrEqual(written));
      for (const records of [member.records, await readAll(log, topic)]) {
        const byKey = records.map(({ value }) => Number(text(value))).sort((a, b) => (a % 16) - (b % 16));
        expect(byKey).toEqual(
          numbers(written)
            .map(Number)
            .sort((a, b) => (a % 16) - (b % 16)),
        );
      }
      expect(member.failure).toBeUndefined();
      expect(await member.commit()).toBe(true);
    },
  };
}

describe.skipIf(!hasKafka)("on a broker that fails", () => {
  beforeAll(async () => {
    [hidden] = (await freePorts(1)) as [number];
    proxy = await startProxy(hidden);
    kafka = await startPrivateKafka({
      clusterId,
      settings: (port, controller) => ({
        listeners: `PLAINTEXT://127.0.0.1:${port},PROXIED://127.0.0.1:${hidden},CONTROLLER://127.0.0.1:${controller}`,
        "advertised.listeners": `PLAINTEXT://127.0.0.1:${port},PROXIED://${proxy.address}`,
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT",
      }),
    });
  });
  afterAll(async () => {
    proxy?.close();
    await kafka?.dispose();
  });

  test("a takeover of a transactional id that is given up on its way fences nobody", async () => {
    const log = await connect(kafka.address);
    const [topic, id] = [await newTopic(log), uniqueName("producer")];
    const owner = await log.transactionalProducer(id);
    await owner.include([topic]);
    const revoked = new AbortController();
    const stale = log.transactionalProducer(id, revoked.signal);
    revoked.abort();
    await expect(stale).rejects.toThrow();
    await owner.commit([{ ...record("k", "kept"), topic, partition: 0 }], id, []);
    await eventually(async () => expect(values(await readAll(log, topic))).toEqual(["kept"]));
  });

  test("the stock producer loses a write that it has acknowledged, which is why we have our own", async () => {
    const log = await connect(kafka.address);
    const topic = await newTopic(log);
    const client = new kafkajs.Kafka({ brokers: [proxy.address], logLevel: kafkajs.logLevel.NOTHING });
    const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;
    // Its retry is put off, so that the next write is sure to come first.
    const retry = { retries: 1, initialRetryTime: 600_000, maxRetryTime: 600_000 };
    const producer = client.producer({ idempotent: true, maxInFlightRequests: 1, createPartitioner, retry });
    await producer.connect();
    onTestFinished(() => producer.disconnect());
    const send = (value: string) => producer.send({ topic, messages: [{ value }] });
    await send("first");
    proxy.answersToLose = 1;
    const cut = new Promise((resolve) => producer.on("producer.network.request_queue_size", resolve));
    void send("unanswered");
    await cut;
    await eventually(async () => expect(await readAll(log, topic)).toHaveLength(2));
    await send("meanwhile");
    expect(values(await readAll(log, topic))).toEqual(["first", "unanswered"]);
  });

  test("writes whose answers are lost are stored once each, in order", async () => {
    const log = await connect(proxy.address);
    const load = await underLoad(log, await newTopic(log, 2));
    proxy.answersToLose = 3;
    await load.check();
    expect(proxy.answersToLose).toBe(0);
  });

  test("writers and members ride out cut connections", async () => {
    const log = await connect(proxy.address);
    const load = await underLoad(log, await newTopic(log, 2));
    for (const _ of numbers(4)) {
      await load.flowing();
      proxy.cutAll();
    }
    await load.check();
    expect(load.member.events).toEqual(["assigned"]);
  });

  test("a write that is never answered fails after delivery.timeout.ms, and so does all that follows", async () => {
    const log = await connect(proxy.address);
    const topic = await newTopic(log);
    const writer = await log.writer([topic], { "delivery.timeout.ms": "400" });
    proxy.answersToLose = Number.POSITIVE_INFINITY;
    const timedOut = { code: "kafka-delivery-timeout" };
    await expect(writer.append(topic, record(null, "unanswered"))).rejects.toMatchObject(timedOut);
    proxy.answersToLose = 0;
    await expect(writer.append(topic, record(null, "later"))).rejects.toMatchObject(timedOut);
    await expect(writer.flush()).rejects.toMatchObject(timedOut);
    expect(writer.congestion()).toBeUndefined();
  });

  test("a member keeps its partitions through a batch that takes longer than its session", async () => {
    const log = await connect(kafka.address);
    const topic = await newTopic(log);
    const properties = { "session.timeout.ms": "3000", "max.poll.records": "1" };
    await write(log, topic, ["slow", "next"]);
    const received = ({ next }: { next: number }) => sleep(next === 1 ? 3500 : 0);
    const member = await joinGroup(log, uniqueName("group"), [topic], { properties, received });
    await eventually(() => expect(member.records).toHaveLength(2));
    expect(await member.commit()).toBe(true);
    expect(member.events).toEqual(["assigned"]);
  });

  test("a member keeps its partitions when a backlog blocks the event loop for longer than its session", async () => {
    const log = await connect(kafka.address);
    const topic = await newTopic(log);
    await write(log, topic, numbers(100));
    const member = await joinGroup(log, uniqueName("group"), [topic], {
      properties: { "session.timeout.ms": "3000" },
      received: async ({ records }) => block(35 * records.length),
    });
    await eventually(() => expect(member.records).toHaveLength(100));
    expect(await member.commit()).toBe(true);
    expect(member.events).toEqual(["assigned"]);
  });

  test("a member that was frozen past its session learns that it has lost, before it is given more", async () => {
    const log = await connect(kafka.address);
    const topic = await newTopic(log);
    await write(log, topic, numbers(3));
    let frozen = false;
    const member = await joinGroup(log, uniqueName("group"), [topic], {
      properties: { "session.timeout.ms": "1000", "max.poll.records": "1" },
      received: async () => {
        if (!frozen) block(2500);
        frozen = true;
      },
    });
    await eventually(() => expect(values(member.records)).toContain("2"));
    expect(values(member.records).slice(0, 2)).toEqual(["0", "0"]);
    expect(member.events.slice(0, 3)).toEqual(["assigned", "lost", "assigned"]);
  });

  test("writers and members ride out a kill and a restart, and a commit waits for the broker", async () => {
    const log = await connect(kafka.address);
    const load = await underLoad(log, await newTopic(log, 3));
    await load.flowing();
    await kafka.kill();
    await eventually(() => expect(load.member.membership.connected).toBe(false));
    const commit = load.member.commit();
    const impatient = { "default.api.timeout.ms": "0" };
    await expect(log.writer(["any"], impatient)).rejects.toMatchObject({ code: "kafka-unreachable" });
    await kafka.start();
    expect(await commit).toBe(true);
    await load.check();
    expect(load.member.events).toEqual(["assigned"]);
    expect(log.warnings).toContainEqual(expect.stringContaining("Still trying"));
  });

  test("writers and members follow partitions whose leader is killed", async () => {
    const second = await startPrivateKafka({
      clusterId,
      settings: (port) => ({
        "process.roles": "broker",
        "node.id": "2",
        "controller.quorum.voters": `1@127.0.0.1:${kafka.controllerPort}`,
        listeners: `PLAINTEXT://127.0.0.1:${port}`,
      }),
    });
    onTestFinished(() => second.dispose());
    const log = await connect(second.address);
    const load = await underLoad(log, await newTopic(log, 4, { replicas: 2 }));
    await load.flowing();
    await second.kill();
    await load.check();
  });

  test("a broker that advertises an address where nothing answers is reported as such", async () => {
    proxy.close();
    await expect(connect(`127.0.0.1:${hidden}`)).rejects.toMatchObject({
      code: "kafka-unreachable",
      message: expect.stringMatching(`${proxy.address} refused.*advertised.listeners`),
    });
  });
});
