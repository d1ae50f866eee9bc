import { readdirSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { sparkSql } from "../../../src/engines/index.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect } from "../../log/helpers.ts";
import { useJavaClient } from "../../support/java-client.ts";
import { useKafka } from "../../support/kafka.ts";
import { range } from "../../support/streamlets.ts";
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

const Tick = schemaOf("Tick", { n: "int", madeAt: timestamp });
const Sum = schemaOf("Sum", { since: timestamp, total: "long" });
const hour = 3_600_000;

/** Aggregates whose plans have ids of their own, which must not make a restart seem an edit. */
const always =
  "COUNT_IF(n BETWEEN 0 AND 9) + SIZE(COLLECT_SET(NULLIF(n % 2, 0))) + MAX(reduce(array(n), 0, (a, x) -> a + x)) >= 0";

const summing = (filter: string, window = "1 hour", lateness = 0) =>
  sparkSql({
    inlets: { ticks: inlet(Tick) },
    watermarks: { ticks: { time: "madeAt", lateness } },
    outlets: { copy: outlet(Tick), sums: outlet(Sum) },
    sql: {
      copy: "SELECT * FROM ticks",
      sums: `SELECT window.start since, SUM(n) total FROM ticks WHERE ${filter} GROUP BY window(madeAt, '${window}')
        HAVING ${always}`,
    },
  });

describe.skipIf(!(await hasEngine("spark")))("a job on Spark", () => {
  const kafka = useKafka();
  const java = useJavaClient(kafka);

  test("loses nothing and counts nothing twice through kill -9 and an edit, and repeats nothing after a stop", async () => {
    const streamlet = summing("n >= 0");
    const binding = bind(streamlet, kafka.address, { partitions: 3, inlets: { ticks: { start: "latest" } } });
    const { topic, group } = binding.inlets.ticks!;
    const checkpoints = newCheckpoints();
    const log = await connect(kafka.address);
    const tick = (n: number, madeAt = n) =>
      encoded(Tick, { n, madeAt: new Date(madeAt) }, { partition: n % 3 });
    await append(log, topic, [tick(1_000_000, 0)]);
    const writer = await log.writer([topic.name]);
    const copies = async () => (await decoded(log, binding.outlets.copy!.topic, Tick)).map(({ n }) => n);
    const sums = () => decoded(log, binding.outlets.sums!.topic, Sum);
    const batches = (stage: string) =>
      readdirSync(`${fileURLToPath(checkpoints)}/sums/${stage}`).filter((name) => /^\d+$/.test(name)).length;
    let sent = 0;
    async function whileFeeding(action: () => Promise<unknown>) {
      let feeding = true;
      const feed = async () => {
        for (; feeding; await setTimeout(20)) await writer.append(topic.name, await tick(sent++));
      };
      const end = () => {
        feeding = false;
      };
      await Promise.all([feed(), action().finally(end)]);
    }

    const killed = await launch(streamlet, binding, { checkpoints });
    await killed.ready();
    if (process.platform === "linux")
      expect(new Set(listeningAddresses(killed.pid))).toEqual(new Set(["0100007F"]));
    await whileFeeding(async () => {
      // It dies with sums in its checkpoint, and a batch begun.
      await killed.until(() => expect(batches("commits")).toBeGreaterThan(2));
      await killed.until(() => expect(batches("offsets")).toBeGreaterThan(batches("commits")));
      await killed.kill();
    });

    const stopped = await launch(summing("n > -1", "60 minutes", 1), binding, {
      checkpoints,
      parallelism: 3,
    });
    let sinceCrash = 0;
    await whileFeeding(async () => {
      await stopped.ready();
      sinceCrash = sent;
      await stopped.until(async () => expect(Math.max(...(await copies()))).toBeGreaterThan(sinceCrash));
      await stopped.stop();
    });

    const last = await launch(streamlet, binding, { checkpoints });
    const inWindow = range(sent);
    await append(log, topic, [tick(sent++, hour + 1)]);
    await last.until(async () => expect(await sums()).not.toEqual([]));
    await append(log, topic, [tick(sent++, 0)]);
    await last.until(() => expect(last.output()).toMatch(/warn: The query of `sums` dropped late records/));
    const committed = async () =>
      (await log.committed(group, topic.name)).reduce((sum, { offset }) => sum + offset, 0);
    await last.until(async () => expect(await committed()).toBe(sent + 1));
    await last.stop();

    expect(await sums()).toEqual([{ since: new Date(0), total: BigInt(inWindow.reduce((a, b) => a + b)) }]);
    const copied = (await copies()).sort((a, b) => a - b);
    expect([...new Set(copied)]).toEqual(range(sent));
    expect(copied.filter((n) => n >= sinceCrash)).toEqual(range(sent - sinceCrash, sinceCrash));
    expect(killed.output() + stopped.output()).toBe("");

    const note = readFileSync(`${fileURLToPath(checkpoints)}/sums/aggregates.json`, "utf8");
    expect(note).toMatch(
      /^{"formatVersion":1,"spark":"4\.2\.1","aggregates":"by window; sum\(n\); .*named_struct.*"}$/,
    );
    // Its state has the same types, so Spark itself would go on.
    const resized = await launch(summing("n >= 0", "2 hours"), binding, { checkpoints });
    expect(await resized.ended).toBe("exit code 1");
    expect(resized.output()).toMatch(
      /^error: The query of `sums` has other.*The checkpoint was made by another query[^\n]*$/,
    );
  });

  test("ends where records were deleted unread, unless the topic says to go on", async () => {
    const streamlet = sparkSql({
      inlets: { ticks: inlet(Tick), awaited: inlet(Tick) },
      outlets: { copy: outlet(Tick) },
      sql: { copy: "SELECT * FROM ticks UNION ALL SELECT * FROM awaited" },
    });
    const binding = bind(streamlet, kafka.address);
    const { topic, group } = binding.inlets.ticks!;
    const awaited = binding.inlets.awaited!.topic;
    Object.assign(awaited, { managed: false, pattern: `${binding.app}\\.await.*` });
    const log = await connect(kafka.address);
    const tick = (n: number) => encoded(Tick, { n, madeAt: new Date(n) });
    await append(log, topic, range(5).map(tick));
    await log.moveGroup(group, [{ topic: topic.name, partition: 0, offset: 1 }]);
    await java.deleteRecords(topic.name, 3);
    const checkpoints = newCheckpoints();

    const strict = await launch(streamlet, binding, { checkpoints });
    expect(await strict.ended).toBe("exit code 1");
    expect(strict.output()).toMatch(
      /^error: The query of `copy` failed.*consumer-config.auto.offset.reset/ms,
    );

    Object.assign(topic.consumer, { "auto.offset.reset": "earliest" });
    const lenient = await launch(streamlet, binding, { checkpoints });
    const copies = async () => (await decoded(log, binding.outlets.copy!.topic, Tick)).map(({ n }) => n);
    await lenient.until(async () => expect(await copies()).toEqual([3, 4]));
    expect(lenient.output()).toMatch(/^warn: Some data may be lost/m);
    // A pattern had no topic until now.
    await append(log, awaited, [tick(7)]);
    await lenient.until(async () => expect(await copies()).toEqual([3, 4, 7]));
  });
});
