import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { text } from "../log/helpers.ts";
import type { useJavaClient } from "../support/java-client.ts";
import { chance, replayHint } from "./chance.ts";
import { audit, flawless } from "./checker.ts";
import { deploy, type Replica, sessionOf, sessions, until } from "./deployment.ts";
import { keyCount, startLoad } from "./load.ts";
import { compare, isSpoilt, reckon, windowSize } from "./reckoning.ts";

const blueprint = {
  streamlets: { ingress: "Ingress", split: "SplitOnce", tally: "Tally" },
  topics: {
    orders: { producers: ["ingress.out"], consumers: ["split.in", "tally.orders"] },
    parts: { producers: ["split.out"], consumers: ["tally.in", "tally.shuffled"] },
    results: { producers: ["tally.out"] },
  },
};
const outputOf: Record<string, string> = { split: "parts", tally: "results" };

const unsigned = (line: string) => line.slice(0, line.lastIndexOf(" "));

/** Runs one replica each of `split` and `tally` under a steady load, until `finish`. */
export async function startTally(
  address: string,
  java: ReturnType<typeof useJavaClient>,
  session = sessions.short,
) {
  console.log(`Replay with ${replayHint}`);
  const config = `${sessionOf(session)}
    kafka-clusters.default.partitions = 3
    streamlets.split.on-error { retries = 1, back-off = 1 ms }`;
  const app = await deploy(address, blueprint, config);
  await app.createTopics();
  const [split, tally] = await Promise.all([app.start("split"), app.start("tally")]);
  const load = await startLoad(app.log, app.topic("orders"));
  const dice = chance("faults");
  const strikes: { fault: string; at: number }[] = [];
  const consume = (topic: string, isolation = "read_committed") =>
    java.consume(topic, { "bootstrap.servers": address, "isolation.level": isolation });

  // This view of the output only sets the pace. The verdict rests on what Java's client reads.
  const seen: string[] = [];
  const output = await app.log.read(app.topic("results"), { from: "start", follow: true });
  void (async () => {
    for await (const { records } of output) for (const { value } of records) seen.push(text(value)!);
  })().catch(() => {});

  /** Resolves when, for every key, an order that is yet to be written has been counted. */
  async function flowing() {
    const wanted = (load.orders.length + dice.between(0, 300)) / keyCount;
    const keys = new Set<string>();
    let read = seen.length;
    await until(() => {
      for (; read < seen.length; read++) {
        const [kind, key, sequence] = seen[read]!.split(" ");
        if (kind === "count" && Number(sequence) > wanted) keys.add(key!);
      }
      expect(keys.size, "the keys that flow").toBe(keyCount);
    });
  }

  /** Await it just before a fault. `finish` demands that records were in flight at that moment. */
  async function strike(fault: string) {
    await load.burst(200);
    strikes.push({ fault, at: Date.now() });
  }

  /** Where the transactions begin that are open in a topic. */
  async function openIn(topic: string) {
    const extents = (await app.log.partitions(topic))!;
    const stable = await app.log.positionsAt(topic, Number.POSITIVE_INFINITY);
    return stable
      .filter(({ partition, offset }) => offset < extents[partition]!.end)
      .map(({ partition, offset }) => `${partition}@${offset}`);
  }

  await flowing();
  return {
    app,
    dice,
    first: { split, tally },
    flowing,
    strike,
    /** Sends SIGSTOP, again and again, until it catches the replica between a write and its commit. */
    async freezeInTransaction(replica: Replica, fault: string) {
      const topic = app.topic(outputOf[replica.streamlet]!);
      const pauses = chance(`freeze ${strikes.length}`);
      await until(async () => {
        replica.signal("SIGCONT");
        await sleep(pauses.between(20, 150));
        replica.signal("SIGSTOP");
        const open = await openIn(topic);
        expect(open, "open transactions").not.toEqual([]);
        // Another replica's would end meanwhile.
        await sleep(700);
        expect((await openIn(topic)).filter((each) => open.includes(each))).not.toEqual([]);
      });
      await strike(fault);
    },
    /** Lets the application run dry, stops these replicas, and demands the exact results. */
    async finish(replicas: readonly Replica[]) {
      await flowing();
      await load.stop();
      const round = keyCount * windowSize;
      await load.burst(round - (load.orders.length % round));
      const expected = reckon(load.orders);
      await app.caughtUp("split");
      // If some never come, the comparison below names them.
      await until(() => expect(seen.length).toBeGreaterThanOrEqual(expected.length)).catch(() => {});
      for (const topic of [app.topic("orders"), app.topic("parts"), `${app.id}.tally.shuffled.repartition`])
        await app.caughtUp("tally", topic);
      await Promise.all(replicas.map((replica) => replica.stop()));

      const results = await consume(app.topic("results"));
      const lines = results.map(({ value }) => unsigned(text(value)!));
      expect(compare(expected, lines)).toEqual({ missing: [], extra: [] });
      const parts = (await consume(app.topic("parts"))).map(({ value, partition }) => ({
        ...JSON.parse(text(value)!),
        partition,
      }));
      const sound = load.orders.filter((order) => !isSpoilt(order));
      expect(audit(sound, parts)).toEqual(flawless);
      const letters = await consume(`${app.id}.split.in.dead-letters`);
      expect(letters.map(({ value }) => JSON.parse(text(value)!).sequence)).toEqual(
        load.orders.filter(isSpoilt).map(({ sequence }) => sequence),
      );

      const countedAt = new Map(
        lines.map((line, at) => [line.split(" ", 4).join(" "), results[at]!.timestamp]),
      );
      for (const { fault, at } of strikes) {
        const { length } = sound.filter(
          ({ key, sequence, acknowledgedAt }) =>
            acknowledgedAt! <= at && countedAt.get(`count ${key} ${sequence} 0`)! > at,
        );
        expect(length, `the orders in flight at the ${fault}`).toBeGreaterThan(0);
        console.log(`${fault}: ${length} in flight`);
      }
      const aborted = {
        parts: (await consume(app.topic("parts"), "read_uncommitted")).length - parts.length,
        results: (await consume(app.topic("results"), "read_uncommitted")).length - results.length,
      };
      console.log(
        `${lines.length} results, ${letters.length} dead letters; aborted: ${JSON.stringify(aborted)}`,
      );
      return { aborted };
    },
  };
}
