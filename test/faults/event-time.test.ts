import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { record, text } from "../log/helpers.ts";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { useKafka } from "../support/kafka.ts";
import { chance, replayHint } from "./chance.ts";
import { deploy, type Replica, single, until } from "./deployment.ts";
import { compare } from "./reckoning.ts";
import { follow, openShop, stages } from "./shop.ts";

const kafka = useKafka();
/** Two, for scenarios that run side by side. */
const [java, otherJava] = [useJavaClient(kafka), useJavaClient(kafka)];

const minute = 60_000;
const streamlets = ["till", ...stages];
const stopAll = (replicas: Replica[]) => Promise.all(replicas.map((replica) => replica.stop()));

describe.skipIf(!hasJavaClient)(
  "windows and a join three stages from their source give the batch result",
  () => {
    test("of a backlog, whose last windows silence closes", async () => {
      const end = Date.now();
      const { app, check } = await openShop(kafka.address, java, { start: end - 5 * minute, end });
      const [till, dedupe] = await Promise.all([app.start("till"), app.start("dedupe")]);
      await app.caughtUp("dedupe");
      const others = await Promise.all([app.start("count"), app.start("report")]);

      await check();
      await stopAll([till, dedupe, ...others]);
    });

    test("through kill -9 of each, and scaling from 1 to 2 to 1", async () => {
      console.log(`Replay with ${replayHint}`);
      const dice = chance("faults");
      const { app, flowing, check } = await openShop(kafka.address, java, { start: Date.now() - minute });
      const replicas = await Promise.all(streamlets.map(app.start));
      await flowing();

      for (const victim of dice.shuffled(replicas)) {
        await sleep(dice.between(0, 500));
        expect(await victim.kill()).toBe("SIGKILL");
        replicas[replicas.indexOf(victim)] = await app.start(victim.streamlet);
        await flowing();
      }

      const added = await Promise.all(streamlets.map(app.start));
      for (const replica of added.slice(1))
        await until(async () =>
          expect(await replica.metric("streamwright_state_entries")).toBeGreaterThan(0),
        );
      await flowing();
      await stopAll(replicas);

      await check();
      await stopAll(added);
    });

    test("through a minute's outage of the source or the first stage, which is named meanwhile", async () => {
      async function outage(streamlet: string, reason: string, client: typeof java) {
        const { app, flowing, check } = await openShop(kafka.address, client);
        const replicas = await Promise.all(streamlets.map(app.start));
        const victim = replicas[streamlets.indexOf(streamlet)]!;
        const timekeepers = replicas.slice(-2);
        const heldBack = async (replica: Replica) =>
          (await replica.metrics()).filter((line) => line.startsWith("streamwright_watermark_held_seconds"));
        await flowing();

        await victim.kill();
        const said = timekeepers.map(({ logs }) => logs.length);
        await sleep(minute);
        for (const [index, replica] of timekeepers.entries()) {
          await until(async () => {
            const labels = `by="${streamlet}",reason="${reason}"`;
            expect(await heldBack(replica)).toContainEqual(expect.stringContaining(labels));
          });
          expect(replica.logs.slice(said[index]).map(({ message }) => message)).toContainEqual(
            expect.stringMatching(`is held back, .*\`${streamlet}\` is down`),
          );
        }
        replicas[replicas.indexOf(victim)] = await app.start(streamlet);

        await check();
        for (const replica of timekeepers)
          await until(async () => expect(await heldBack(replica)).toEqual([]));
        await stopAll(replicas);
      }

      await Promise.all([outage("till", "down", java), outage("dedupe", "behind", otherJava)]);
    });
  },
);

test.skipIf(!hasJavaClient)("a backlog with empty partitions keeps few of its windows open", async () => {
  const { topics } = single("CountSeconds", { producers: ["shops.out"], partitions: 6 });
  const blueprint = { streamlets: { shops: "Shops", s: "CountSeconds" }, topics };
  // All its windows at once take several times as much.
  const app = await deploy(kafka.address, blueprint, "streamlets.s.max-state-size = 10 MiB");
  await app.createTopics();
  const writer = await app.log.writer([app.topic("in")]);
  const expected: string[] = [];
  for (let id = 0; id < 200_000; id++) {
    const sale = { id, shop: `shop-${id % 3}`, item: `item-${id % 100}`, time: id * 10 };
    writer.append(app.topic("in"), record(sale.shop, JSON.stringify(sale)));
    expected.push(`${sale.time - (sale.time % 1000)} ${sale.item} 1`);
  }
  await writer.flush();
  const seen = await follow(app, "out");

  const replica = await app.start("s");
  // In steps, so that a slow machine only has to keep moving.
  for (let count = 20_000; count <= expected.length; count += 20_000)
    await Promise.race([replica.ended, until(() => expect(seen.length).toBeGreaterThanOrEqual(count))]);
  await replica.stop();

  const lines = (await java.consume(app.topic("out"))).map(({ value }) => text(value)!);
  expect(compare(expected, lines)).toEqual({ missing: [], extra: [] });
});
