import { expect } from "vitest";
import { text } from "../log/helpers.ts";
import type { useJavaClient } from "../support/java-client.ts";
import { chance, replayHint } from "./chance.ts";
import { audit, flawless, nameOf, type Part, type Verdict } from "./checker.ts";
import { deploy, type Replica, sessionOf, sessions, until } from "./deployment.ts";
import { keyCount, startLoad } from "./load.ts";

export const stages = ["split", "enrich", "pack"] as const;

/** What at-least-once delivery promises. */
export const atLeastOnce: Verdict = { ...flawless, repeated: expect.any(Array) };

export const pipelineBlueprint = (classes = {}) => ({
  streamlets: { ingress: "Ingress", split: "Split", enrich: "Enrich", pack: "Pack", ...classes },
  topics: {
    orders: { producers: ["ingress.out"], consumers: ["split.in"] },
    parts: { producers: ["split.out"], consumers: ["enrich.in"] },
    enriched: { producers: ["enrich.out"], consumers: ["pack.in"] },
    packed: { producers: ["pack.out"] },
  },
});

interface Options {
  readonly session?: number;
  readonly config?: string;
  /** Other code for some stages. */
  readonly classes?: Record<string, string>;
  /** Where the load and the checker reach the cluster, if not where the streamlets do. */
  readonly direct?: string;
}

/** Runs one replica of each stage under a steady load, until `finish`. */
export async function startPipeline(
  address: string,
  java: ReturnType<typeof useJavaClient>,
  { session = sessions.long, config = "", classes, direct = address }: Options = {},
) {
  console.log(`Replay with ${replayHint}`);
  const app = await deploy(address, pipelineBlueprint(classes), `${sessionOf(session)}\n${config}`);
  await app.createTopics();
  const replicas = new Set(await Promise.all(stages.map((stage) => app.start(stage))));
  const load = await startLoad(app.log, app.topic("orders"));
  const dice = chance("faults");
  const strikes: { fault: string; at: number }[] = [];

  // This view of the output only sets the pace. The verdict rests on what Java's client reads.
  const seen: (Part & { via: number[] })[] = [];
  const output = await app.log.read(app.topic("packed"), { from: "start", follow: true });
  void (async () => {
    for await (const { records } of output)
      for (const { value } of records) seen.push(JSON.parse(text(value)!));
  })().catch(() => {});

  /** Resolves when, for every key, an order that is yet to be written has come out; `later` orders on. */
  async function flowing(later = dice.between(0, 300)) {
    const [from, wanted] = [seen.length, (load.orders.length + later) / keyCount];
    await until(() => {
      const fresh = seen.slice(from).filter(({ sequence }) => sequence > wanted);
      expect(new Set(fresh.map(({ key }) => key)).size, "the keys that flow").toBe(keyCount);
    });
  }

  /** Resolves when further records have come out by way of this replica. */
  async function working({ pid, streamlet }: Replica) {
    const from = seen.length;
    await until(() =>
      expect(
        seen.slice(from).some(({ via }) => via.includes(pid)),
        `${streamlet} ${pid} works`,
      ).toBe(true),
    );
  }

  /** Await it just before a fault. `finish` demands that records were in flight at that moment. */
  async function strike(fault: string) {
    // A busy machine can hold up the steady load until the pipeline has run dry.
    await load.burst(200);
    strikes.push({ fault, at: Date.now() });
  }

  await flowing();
  return {
    app,
    dice,
    flowing,
    working,
    strike,
    replicasOf: (stage: string) => [...replicas].filter(({ streamlet }) => streamlet === stage),
    /** Resolves once the new replica has a share of the work. */
    async add(stage: string) {
      const replica = await app.start(stage);
      replicas.add(replica);
      await working(replica);
      return replica;
    },
    async stop(replica: Replica) {
      replicas.delete(replica);
      await strike(`SIGTERM of ${replica.streamlet}`);
      await replica.stop();
    },
    async kill(replica: Replica) {
      replicas.delete(replica);
      await strike(`kill -9 of ${replica.streamlet}`);
      expect(await replica.kill()).toBe("SIGKILL");
    },
    /** Lets the pipeline run dry, stops it, and accounts for every order. No replica may have ended by itself. */
    async finish() {
      await flowing(0);
      await load.stop();
      for (const stage of stages) await app.caughtUp(stage);
      await Promise.all([...replicas].map((replica) => replica.stop()));
      const stored = await java.consume(app.topic("packed"), { "bootstrap.servers": direct });
      const parts = stored.map(({ value, partition, timestamp }) => ({
        ...JSON.parse(text(value)!),
        partition,
        timestamp,
      }));
      const verdict = audit(load.orders, parts);

      const firstOut = new Map(parts.toReversed().map((part) => [nameOf(part), part.timestamp]));
      const account = strikes.map(({ fault, at }) => {
        const { length } = load.orders.filter(
          (order) => order.acknowledgedAt! <= at && firstOut.get(nameOf({ ...order, part: 0 })) > at,
        );
        expect(length, `the orders in flight at the ${fault}`).toBeGreaterThan(0);
        return `${fault}: ${length} in flight`;
      });
      const counts = Object.entries(verdict).map(([flaw, { length }]) => `${length} ${flaw}`);
      console.log([...account, `${load.orders.length} orders; parts: ${counts.join(", ")}`].join("\n"));
      return verdict;
    },
  };
}
