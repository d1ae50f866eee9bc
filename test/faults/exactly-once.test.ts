import { describe, expect, onTestFinished, test } from "vitest";
import { hasJavaClient, useJavaClient } from "../support/java-client.ts";
import { startPrivateKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { type Replica, sessions, until } from "./deployment.ts";
import { compare, reckon } from "./reckoning.ts";
import { startTally } from "./tally.ts";

const kafka = useKafka();
const java = useJavaClient(kafka);

const stages = ["split", "tally"] as const;

describe.skipIf(!hasJavaClient)("counts, windows, joins and dead letters under load", () => {
  test("are exact when replicas are killed within a transaction", async () => {
    const run = await startTally(kafka.address, java);
    const replicas = { ...run.first };
    for (const stage of run.dice.shuffled([...stages, ...stages])) {
      await run.freezeInTransaction(replicas[stage], `kill -9 of ${stage}`);
      expect(await replicas[stage].kill()).toBe("SIGKILL");
      replicas[stage] = await run.app.start(stage);
      await run.flowing();
    }
    const { aborted } = await run.finish(Object.values(replicas));
    expect(Math.min(aborted.parts, aborted.results), "what the kills left uncommitted").toBeGreaterThan(0);
  });

  test("are exact when a frozen replica wakes after its partitions have moved", async () => {
    const run = await startTally(kafka.address, java);
    const [split, tally] = await Promise.all([run.app.start("split"), run.app.start("tally")]);
    const replicas = [split, tally, ...Object.values(run.first)];
    await run.flowing();
    for (const sleeper of run.dice.shuffled(replicas)) {
      const fault = `freeze of ${sleeper.streamlet}`;
      // These two are caught at any moment, most often with work gathered and no transaction open.
      if (sleeper === run.first.split || sleeper === run.first.tally) {
        await run.strike(fault);
        sleeper.signal("SIGSTOP");
      } else await run.freezeInTransaction(sleeper, fault);
      // Every key flows again only when the other replica has all the partitions.
      await run.flowing();
      sleeper.signal("SIGCONT");
      await run.flowing();
      await until(async () => expect(await sleeper.healthy()).toBe(true));
    }
    const { aborted } = await run.finish(replicas);
    expect(Math.min(aborted.parts, aborted.results), "what the freezes left uncommitted").toBeGreaterThan(0);
  });

  // A sleeper that wakes mostly hears from its group first, so the test above seldom reaches the fence itself.
  test("are exact when a stale owner fences the true one, which its group does not know of", async () => {
    const run = await startTally(kafka.address, java, sessions.long);
    const { logs } = run.first.tally;
    for (const partition of run.dice.shuffled([0, 1, 2])) {
      const from = logs.length;
      await run.strike(`fencing of partition ${partition}`);
      (await run.app.log.transactionalProducer(`${run.app.id}.tally.${partition}`)).close();
      await until(() =>
        expect(
          logs
            .slice(from)
            .map(({ message }) => message)
            .join(),
        ).toContain("is dropped"),
      );
      await run.flowing();
    }
    await run.finish(Object.values(run.first));
  });

  test("are exact when the broker is restarted, and when it is killed, with a transaction open", async () => {
    const broker = await startPrivateKafka();
    onTestFinished(() => broker.dispose());
    const run = await startTally(broker.address, java, sessions.long);
    for (const end of run.dice.shuffled(["stop", "kill"] as const)) {
      const writer = run.first[run.dice.oneOf(stages)];
      await run.freezeInTransaction(writer, `${end} of the broker`);
      await broker[end]();
      writer.signal("SIGCONT");
      await until(async () => expect(await writer.healthy()).toBe(false));
      await broker.start();
      await run.flowing();
    }
    await run.finish(Object.values(run.first));
  });

  test("are exact when scaled from 1 to 3 to 2 in the middle of a restore", async () => {
    const run = await startTally(kafka.address, java, sessions.long);
    const { split, tally } = run.first;
    // Each restore reads as far as this open transaction, and must then wait for the state that lies beyond it.
    const obstacle = uniqueName("obstacle");
    const strays = Array.from({ length: 30 }, (_, n) => ({ key: Buffer.from(`${n}`), value: Buffer.of(0) }));
    const blocked = await java.produce(`${run.app.id}.tally.counts.changelog`, strays, {
      "transactional.id": obstacle,
      "transaction.timeout.ms": "600000",
    });
    expect(new Set(blocked).size).toBe(3);
    await run.flowing();

    const restores = ({ logs }: Replica) =>
      logs.filter(({ message }) => /open transaction/.test(message)).length;
    /** Resolves when `change` has made each of these begin a restore. */
    async function restoring(replicas: Replica[], change: () => Promise<unknown>) {
      const before = replicas.map(restores);
      await change();
      await until(() => expect(replicas.filter((each, at) => restores(each) === before[at])).toEqual([]));
    }
    const replicas = [tally];
    for (const count of [2, 3]) {
      await run.strike(`scaling to ${count}`);
      await restoring([...replicas], async () => replicas.push(await run.app.launch("tally")));
      await until(() => expect(restores(replicas.at(-1)!)).toBeGreaterThan(0));
      await until(async () => expect(await tally.metric("streamwright_state_entries")).toBeGreaterThan(0));
      expect(await tally.healthy(), "ready with a part of its state").toBe(false);
    }
    const [leaver, ...others] = run.dice.shuffled(replicas);
    await run.strike("scaling to 2 again");
    await restoring(others, leaver!.stop);

    await java.endTransaction(obstacle, "abort");
    await Promise.all(others.map((replica) => replica.ready()));
    await run.finish([split, ...others]);
  });
});

test("the reckoning finds a result that is lost, repeated or miscounted", () => {
  const orders = [0, 16, 39].map((sequence) => ({ key: "k", sequence, parts: 1 }));
  const found = [
    ...["count k 0 0 1", "count k 16 0 2", "count k 39 0 4"],
    ...["join k 0 0", "join k 16 0", "join k 16 0", "join k 39 0"],
    "window k 0 2",
  ];
  expect(compare(reckon(orders), found)).toEqual({
    missing: ["count k 39 0 3", "window bucket-0 0 2"],
    extra: ["count k 39 0 4", "join k 16 0"],
  });
});
