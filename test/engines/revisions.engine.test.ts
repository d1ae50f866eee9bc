import { describe, expect, test } from "vitest";
import { mapValues } from "../../src/common/collections.ts";
import { engines } from "../../src/engines/engines.ts";
import { engineProblems } from "../../src/engines/verify.ts";
import { inlet, outlet } from "../../src/streamlet/ports.ts";
import { shapeOf } from "../../src/streamlet/shape.ts";
import { record } from "../blueprint/support.ts";
import { connect, readAll, text } from "../log/helpers.ts";
import { uniqueName, useKafka } from "../support/kafka.ts";
import { append, bind, decoded, encoded, hasEngine, latest, launch, newCheckpoints } from "./support/jobs.ts";
import {
  byShop,
  chainOf,
  hourly,
  overSales,
  overTotals,
  Sale,
  Total,
  totalsOn,
  verdicts,
} from "./support/revisions.ts";

const sale = (shop: string, amount = 1) => encoded(Sale, { shop, till: "a", amount, soldAt: new Date() });
const sum = "SELECT 'all' AS id, SUM(n) AS n FROM totals";
const tableOf = async (log, { topic }) =>
  Object.fromEntries((await latest(log, topic, Total)).map(({ id, n }) => [id, Number(n)]));

for (const engine of ["flink", "spark"] as const) {
  test.skipIf(!(await hasEngine(engine)))(
    `${engine}'s planner finds the revisions that verification does`,
    async () => {
      const queries = overSales(
        engine,
        mapValues(verdicts[engine], ([, sql]) => sql),
      );
      const [shape, found] = [shapeOf(queries), {}];
      const onPlanned = (outlet, { rows }) => Object.assign(found, { [outlet]: rows });
      const { verify } = await engines[engine].load();
      expect.soft(await verify(shape, shape.runtime as any, bind(queries, ""), { onPlanned })).toEqual([]);
      expect(found).toEqual(mapValues(verdicts[engine], ([rows]) => rows));
    },
  );
}

describe.skipIf(!(await hasEngine("flink")))("on Flink, a query over revisions", () => {
  const kafka = useKafka();

  test("sees the latest row of each key", async () => {
    const counter = overSales("flink", { out: `${byShop} HAVING COUNT(*) < 90` });
    const reader = totalsOn(
      "flink",
      { totals: inlet(Total), numbers: inlet(record("demo.Total", { n: "long" })) },
      {
        out: sum,
        narrow: "SELECT 'all' AS id, COUNT(*) AS n FROM numbers",
        sizes: "SELECT CAST(n AS STRING) AS id, COUNT(*) AS n FROM totals GROUP BY CAST(n AS STRING)",
        smallest: "SELECT 'all' AS id, MIN(n) AS n FROM totals",
        top: `SELECT 'top' AS id, SUM(n) AS n
          FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY n DESC) AS place FROM totals) WHERE place <= 3`,
        keyless: "SELECT * FROM totals WHERE id = 'b'",
      },
    );
    const { app, bindings } = chainOf({ counter, reader }, { id: uniqueName("app"), kafka: kafka.address });
    expect(await engineProblems(app)).toEqual([]);
    const log = await connect(kafka.address);
    const sales = { ...bindings.counter.inlets.sales!.topic, name: app.id, managed: true };
    Object.assign(bindings.counter.inlets.sales!, { topic: sales });
    const counts = { a: 67, b: 67, c: 66, d: 1, gone: 95 };
    await append(
      log,
      sales,
      Object.entries(counts).flatMap(([shop, n]) => Array.from({ length: n }, () => sale(shop))),
    );

    await (await launch(counter, bindings.counter, { bounded: true })).succeeds();
    const run = await launch(reader, bindings.reader, { bounded: true, parallelism: 2 });
    await run.succeeds();

    const { keyless, ...tables } = bindings.reader.outlets;
    const results = Object.entries(tables).map(async ([name, outlet]) => [name, await tableOf(log, outlet)]);
    expect(Object.fromEntries(await Promise.all(results))).toEqual({
      ...{ out: { all: 201 }, narrow: { all: 4 }, sizes: { 1: 1, 66: 1, 67: 2 } },
      ...{ smallest: { all: 1 }, top: { top: 200 } },
    });
    expect(await decoded(log, keyless!.topic, Total)).toHaveLength(67);
    expect(run.output()).not.toContain("revision");
  });

  test("goes on from a checkpoint that counted them all, and says how to be right again", async () => {
    // The outer sum is the same step in both plans, and must not keep its state either.
    const reader = overTotals("flink", {
      out: "SELECT 'all' AS id, SUM(n) AS n FROM (SELECT SUM(n) AS n FROM totals GROUP BY CHAR_LENGTH(id))",
    });
    const released = bind(reader, kafka.address);
    const out = released.outlets.out!;
    const today = { ...released, outlets: { out: { ...out, upserts: ["totals"] } } };
    const [log, checkpoints] = [await connect(kafka.address), newCheckpoints()];
    async function run(binding, revisions: number[], expected: number) {
      const records = revisions.map((n) => encoded(Total, { id: "a", n }, { key: Buffer.from("a") }));
      await append(log, released.inlets.totals!.topic, records);
      const job = await launch(reader, binding, { checkpoints });
      await job.ready();
      await job.until(async () => expect(await tableOf(log, out)).toEqual({ all: expected }));
      await job.stop();
      return job.output();
    }

    await run(released, [1, 2], 3);
    const [, setting] = /takes each revision for one more row.* set `(\S+) = true`/.exec(
      await run(today, [3], 6),
    )!;
    await run({ ...today, config: { [setting!]: "true" } }, [4], 4);
    expect(await run(today, [5], 5)).not.toContain("warn");
  });

  test("that only the planner knows of is warned of, with a cure that works", async () => {
    const counts = `SELECT shop id, COUNT(*) n FROM (SELECT *, 1 kind FROM ${hourly}) GROUP BY shop, kind`;
    const appWith = (out: string) =>
      chainOf({ counter: overSales("flink", { out: counts }), reader: overTotals("flink", { out }) }).app;
    expect(await engineProblems(appWith(sum))).toEqual([]);
    const problems = await engineProblems(appWith(sum), { plan: {} });
    expect(problems).toMatchObject([{ severity: "warning", code: "revisions-counted", streamlet: "reader" }]);

    const [, lastRows] = /`(SELECT.*?)`/.exec(problems[0]!.hint!)!;
    const cured = overTotals("flink", {
      out: sum.replace("totals", `(${lastRows})`),
      least: `SELECT 'all' AS id, SUM(n) AS n
        FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY id ORDER BY -n DESC) AS place FROM totals) WHERE place = 1`,
      unplanned: "SELECT 'all' AS id, n FROM totals",
    });
    const binding = bind(cured, kafka.address);
    const { out, least, unplanned } = binding.outlets;
    // A query that cannot be planned over upserts runs as it always did.
    Object.assign(unplanned!, { upserts: ["totals"] });
    const log = await connect(kafka.address);
    const revisions = [9, 5, 2, 7].map((n) => encoded(Total, { id: n === 5 ? "b" : "a", n }));
    await append(log, binding.inlets.totals!.topic, revisions);
    const run = await launch(cured, binding, { bounded: true });
    await run.succeeds();
    expect([await tableOf(log, out!), await tableOf(log, least!)]).toEqual([{ all: 12 }, { all: 7 }]);
    expect(await decoded(log, unplanned!.topic, Total)).toHaveLength(4);
    expect(run.output()).toContain("The query of `unplanned` takes each revision for one more row");
  });
});

describe.skipIf(!(await hasEngine("spark")))("on Spark, a group that drops out of HAVING", () => {
  const kafka = useKafka();

  test("leaves a tombstone, and keeps the state that it had without one", async () => {
    const sql = {
      out: `${byShop} HAVING COUNT(*) < 3 AND shop <> 'b'`,
      growing: `${byShop} HAVING COUNT(*) > 2`,
      // The columns are in another order than the aggregates, and one has no value once its row has gone.
      reordered: `WITH sums AS (SELECT shop, SUM(amount) AS small, SUM(amount * 100) AS large FROM sales GROUP BY shop)
        SELECT large + 6 DIV small AS n, shop AS id FROM sums WHERE small <> 0`,
    };
    const keyed = overSales("spark", { ...sql, added: `${byShop} HAVING COUNT(*) < 3` });
    const keyless = overSales("spark", sql, { outlets: mapValues(sql, () => outlet(Total)) });
    const binding = bind(keyed, kafka.address, { config: { "spark.sql.shuffle.partitions": "1" } });
    const [log, checkpoints] = [await connect(kafka.address), newCheckpoints()];
    async function run(streamlet, sales) {
      await append(log, binding.inlets.sales!.topic, sales);
      await (await launch(streamlet, binding, { bounded: true, checkpoints })).succeeds();
    }

    await log.ensureTopics([binding.outlets.added!.topic]);
    // Without a key the plan is Spark's own, as it was for every query in the first release.
    await run(keyless, [sale("a", 1), sale("a", 1), sale("b", 1), sale("c", 1)]);
    const before = await Promise.all(
      Object.values(binding.outlets).map(({ topic }) => readAll(log, topic.name)),
    );
    await run(keyed, [sale("a", -2), sale("b", 2), sale("c", 1)]);

    const written = Object.entries(binding.outlets).map(async ([name, { topic }], at) => {
      const [keys, values] = [await readAll(log, topic.name), await decoded(log, topic, Total)];
      const records = keys.map(({ key }, index) => `${text(key)} ${values[index]?.n ?? "gone"}`);
      return [name, records.slice(before[at]!.length).sort()];
    });
    expect(Object.fromEntries(await Promise.all(written))).toEqual({
      out: ["a gone", "c 2"],
      growing: ["a 3"],
      added: ["b 2", "c 2"],
      reordered: ["a gone", "b 302", "c 203"],
    });
  });
});
