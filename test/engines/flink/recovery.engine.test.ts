import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { flinkSql } from "../../../src/engines/index.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect } from "../../log/helpers.ts";
import { useKafka } from "../../support/kafka.ts";
import {
  append,
  bind,
  decoded,
  encoded,
  hasEngine,
  launch,
  newCheckpoints,
  schemaOf,
  timestamp,
} from "../support/jobs.ts";
import { listeningAddresses } from "../support/sockets.ts";

const Tick = schemaOf("Tick", { clock: "string", n: "long", madeAt: timestamp });
const Sum = schemaOf("Sum", { clock: "string", since: timestamp, total: "long" });
const Count = schemaOf("Count", { name: "string", ticks: "long" });

const counting = (aggregate: string, filter = "n >= 0") =>
  flinkSql({
    inlets: { ticks: inlet(Tick) },
    watermarks: { ticks: { time: "madeAt" } },
    outlets: {
      copy: outlet(Tick, { key: "clock" }),
      sums: outlet(Sum),
      count: outlet(Count, { key: "name" }),
    },
    sql: {
      copy: "SELECT * FROM ticks",
      sums: `SELECT clock, window_start AS since, ${aggregate} AS total
        FROM TUMBLE(TABLE ticks, DESCRIPTOR(madeAt), INTERVAL '1' HOUR) WHERE ${filter}
        GROUP BY clock, window_start, window_end`,
      count:
        "SELECT CAST(n * 0 AS STRING) AS name, COUNT(*) AS ticks FROM ticks GROUP BY CAST(n * 0 AS STRING)",
    },
  });

describe.skipIf(!(await hasEngine("flink")))("a job on Flink", () => {
  const kafka = useKafka();

  test("gives each result once through kill -9, a stop, other parallelisms and an edit", async () => {
    const binding = bind(counting("SUM(n)"), kafka.address, {
      partitions: 4,
      config: {
        "table.exec.source.idle-timeout": "1 s",
        "rest.bind-address": "127.0.0.2",
        "state.backend.type": "rocksdb",
      },
    });
    const { inlets, outlets } = binding;
    const checkpoints = newCheckpoints();
    const log = await connect(kafka.address);
    const clocks = ["a", "b", "c", "d", "e"];
    // The last partition stays silent.
    const tick = (n: number, madeAt = n) =>
      encoded(Tick, { clock: clocks[n % 5], n, madeAt: new Date(madeAt) }, { partition: (n % 5) % 3 });
    await append(log, inlets.ticks!.topic, []);
    const writer = await log.writer([inlets.ticks!.topic.name]);
    let [sent, feeding] = [0, false];
    onTestFinished(() => {
      feeding = false;
    });
    async function whileFeeding(action: () => Promise<unknown>) {
      feeding = true;
      const feeder = (async () => {
        for (; feeding; await setTimeout(10))
          await writer.append(inlets.ticks!.topic.name, await tick(sent++));
      })();
      await action();
      feeding = false;
      await feeder;
    }
    const copies = () => decoded(log, outlets.copy!.topic, Tick);
    const ends = async () => (await log.partitions(outlets.copy!.topic.name))!.map(({ end }) => end);
    const stableEnds = async () =>
      (await log.positionsAt(outlets.copy!.topic.name, Infinity)).map(({ offset }) => offset);

    const folder = fileURLToPath(checkpoints);
    const isWhole = (name: string) => existsSync(join(folder, name, "_metadata"));
    const flowing = async (run: Awaited<ReturnType<typeof launch>>) => {
      const before = sent;
      await run.until(async () => expect((await copies()).length).toBeGreaterThan(before));
    };

    const first = await launch(counting("SUM(n)"), binding, { checkpoints, parallelism: 1 });
    await first.ready();
    if (process.platform === "linux")
      expect(new Set(listeningAddresses(first.pid))).toEqual(new Set(["0100007F"]));
    // It dies with output that no checkpoint covers, which must be aborted.
    await whileFeeding(async () => {
      await flowing(first);
      await first.until(async () => expect(await stableEnds()).not.toEqual(await ends()));
      await first.kill();
    });

    const second = await launch(counting("SUM(n)"), binding, { checkpoints, parallelism: 3 });
    await second.ready();
    // It dies between a checkpoint and its commit, which the next run must make up for.
    await whileFeeding(async () => {
      await flowing(second);
      await second.until(async () => {
        const [known, committed] = [readdirSync(folder).filter(isWhole), await stableEnds()];
        while (readdirSync(folder).every((name) => known.includes(name) || !isWhole(name)))
          await setImmediate();
        process.kill(second.pid, "SIGSTOP");
        const isInTime = isDeepStrictEqual(await stableEnds(), committed);
        if (!isInTime) process.kill(second.pid, "SIGCONT");
        expect(isInTime).toBe(true);
      });
      await second.kill();
    });

    const last = await launch(counting("SUM(n)", "n > -1"), binding, { checkpoints, parallelism: 2 });
    await last.until(async () => expect(await copies()).toHaveLength(sent));
    const total = sent;
    await append(log, inlets.ticks!.topic, [tick(sent++, 3_600_001)]);
    const sums = () => decoded(log, outlets.sums!.topic, Sum);
    await last.until(async () => expect((await sums()).length).toBeGreaterThanOrEqual(clocks.length));
    await last.stop();
    expect(readdirSync(folder).filter(isWhole)).toEqual([expect.stringMatching(/^savepoint-/)]);
    expect(second.output() + last.output()).not.toContain("error: ");

    expect(await stableEnds()).toEqual(await ends());
    const numbers = Array.from({ length: sent }, (_, n) => BigInt(n));
    const [copied, summed] = [await copies(), await sums()];
    for (const [at, clock] of clocks.entries()) {
      const own = numbers.filter((n) => n % 5n === BigInt(at));
      expect(copied.filter((each) => each.clock === clock).map(({ n }) => n)).toEqual(own);
      expect(summed.filter((each) => each.clock === clock)).toEqual([
        { clock, since: new Date(0), total: own.filter((n) => n < total).reduce((a, b) => a + b, 0n) },
      ]);
    }
    expect((await decoded(log, outlets.count!.topic, Count)).map(({ ticks }) => ticks - 1n)).toEqual(numbers);

    const edited = counting("NULLIF(MAX(n), 0)");
    const refused = await launch(edited, binding, { checkpoints });
    expect(await refused.ended).toBe("exit code 1");
    expect(refused.output()).toContain("error: Its checkpoint holds state of a query");

    // Told to, it goes on without that state, as far as a row that does not fit.
    await append(log, inlets.ticks!.topic, [tick(0, 3_600_002), tick(5, 7_200_001)]);
    const config = { ...binding.config, "execution.state-recovery.ignore-unclaimed-state": "true" };
    const forced = await launch(edited, { ...binding, config }, { checkpoints });
    expect(await forced.ended).toBe("exit code 1");
    expect(forced.output()).toContain("error: A row does not fit the outlet `sums`: `total` is NULL");
  });
});
