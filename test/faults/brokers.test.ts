import { randomBytes } from "node:crypto";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePorts } from "../../src/local/kafka/free-ports.ts";
import { startProxy } from "../log/kafka/proxy.ts";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { startPrivateKafka } from "../support/kafka.ts";
import { flawless } from "./checker.ts";
import { until } from "./deployment.ts";
import { atLeastOnce, stages, startPipeline } from "./pipeline.ts";

// Each test names its own brokers.
const java = useJavaClient({ address: "" });

async function startKafka(options?: Parameters<typeof startPrivateKafka>[0]) {
  const kafka = await startPrivateKafka(options);
  onTestFinished(() => kafka.dispose());
  return kafka;
}

/** Node n is at index n. Each is a controller too, so any one may be lost. */
async function startThreeBrokers() {
  const clusterId = randomBytes(16).toString("base64url");
  const controllers = (await freePorts(3)).map((port) => `127.0.0.1:${port}`);
  return Promise.all(
    controllers.map((controller, id) =>
      startKafka({
        clusterId,
        settings: (port) => ({
          "node.id": `${id}`,
          "controller.quorum.voters": controllers.map((address, id) => `${id}@${address}`).join(),
          listeners: `PLAINTEXT://127.0.0.1:${port},CONTROLLER://${controller}`,
          "default.replication.factor": "3",
          "min.insync.replicas": "2",
          "offsets.topic.replication.factor": "3",
          "initial.broker.registration.timeout.ms": "180000",
        }),
      }),
    ),
  );
}

describe.skipIf(!hasJavaClient)("a pipeline under load", () => {
  test("loses nothing when its broker is restarted, and when it is killed", async () => {
    const kafka = await startKafka();
    const pipeline = await startPipeline(kafka.address, java);
    for (const end of pipeline.dice.shuffled(["stop", "kill"] as const)) {
      await pipeline.strike(`${end} of the broker`);
      await kafka[end]();
      for (const replica of stages.flatMap(pipeline.replicasOf))
        await until(async () => expect(await replica.healthy()).toBe(false));
      await kafka.start();
      await pipeline.flowing();
    }
    expect(await pipeline.finish()).toEqual(atLeastOnce);
  });

  test("loses nothing when a cluster of three loses its groups' coordinator, and then another leader", async () => {
    const brokers = await startThreeBrokers();
    const address = brokers.map(({ address }) => address).join();
    const pipeline = await startPipeline(address, java);
    const describeAll = async (topics: string[]) => {
      const partitions = [];
      for (const topic of topics)
        partitions.push(...(await java.leaders(topic, { "bootstrap.servers": address })));
      return partitions;
    };
    const offsets = ["__consumer_offsets"];
    const data = ["orders", "parts", "enriched", "packed"].map(pipeline.app.topic);

    async function killLeaderOf(topics: string[]) {
      await until(async () => {
        for (const { inSync } of await describeAll([...offsets, ...data])) expect(inSync).toBe(3);
      });
      const { leader } = pipeline.dice.oneOf(await describeAll(topics));
      await pipeline.flowing();
      await pipeline.strike(`kill of broker ${leader}`);
      await brokers[leader]!.kill();
      await pipeline.flowing();
      await until(async () =>
        expect((await describeAll(topics)).map(({ leader }) => leader)).not.toContain(leader),
      );
      return brokers[leader]!;
    }

    await (await killLeaderOf(offsets)).start();
    await killLeaderOf(data);
    expect(await pipeline.finish()).toEqual(atLeastOnce);
  });

  test("repeats nothing when connections are cut, also between a write and its answer", async () => {
    const [hidden] = (await freePorts(1)) as [number];
    const proxy = await startProxy(hidden);
    onTestFinished(() => proxy.close());
    const kafka = await startKafka({
      settings: (port, controller) => ({
        listeners: `PLAINTEXT://127.0.0.1:${port},PROXIED://127.0.0.1:${hidden},CONTROLLER://127.0.0.1:${controller}`,
        "advertised.listeners": `PLAINTEXT://127.0.0.1:${port},PROXIED://${proxy.address}`,
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT",
      }),
    });
    const pipeline = await startPipeline(proxy.address, java, { direct: kafka.address });
    for (let round = 0; round < 5; round++) {
      await pipeline.strike("loss of answers");
      proxy.answersToLose = pipeline.dice.between(10, 20);
      await until(() => expect(proxy.answersToLose).toBe(0));
      await pipeline.flowing();
      await pipeline.strike("cut of all connections");
      // At least the fetches, the writes and the heartbeats of each stage.
      expect(proxy.cutAll()).toBeGreaterThanOrEqual(3 * stages.length);
      await pipeline.flowing();
    }
    expect(await pipeline.finish()).toEqual(flawless);
  });
});
