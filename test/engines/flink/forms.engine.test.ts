// What the hints suggest must be in the manual's queries, and those must give the right rows.

import { describe, expect, test } from "vitest";
import { mapValues } from "../../../src/common/collections.ts";
import { flinkSql } from "../../../src/engines/index.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { connect } from "../../log/helpers.ts";
import { docSamples } from "../../support/docs.ts";
import { useKafka } from "../../support/kafka.ts";
import {
  append,
  bind,
  decoded,
  encoded,
  hasEngine,
  latest,
  launch,
  plan,
  schemaOf,
  timestamp,
} from "../support/jobs.ts";

const Sale = schemaOf("Sale", {
  ...{ id: "string", category: "string", product: "string" },
  ...{ amount: "int", soldAt: timestamp },
});
const Payment = schemaOf("Payment", { sale: "string", amount: "int", paidAt: timestamp });
const Price = schemaOf("Price", { product: "string", price: "int", since: timestamp });
const Amount = schemaOf("Amount", { id: "string", amount: ["null", "int"] });
const Place = schemaOf("Place", { id: "string", product: "string", amount: "int" });

const tables = {
  inlets: { sales: inlet(Sale), payments: inlet(Payment), prices: inlet(Price) },
  watermarks: { sales: { time: "soldAt" }, payments: { time: "paidAt" }, prices: { time: "since" } },
};

const forms: Record<string, string> = Object.fromEntries(
  docSamples("docs/flink.md")
    .filter(({ title }) => title.endsWith(".sql"))
    .map(({ title, code }) => [title.replace(".sql", ""), code]),
);

describe.skipIf(!(await hasEngine("flink")))("a form that Flink refuses", () => {
  const kafka = useKafka();

  test("has a hint that quotes the forms which work", async () => {
    const ranked = `SELECT category AS id, amount FROM
      (SELECT *, ROW_NUMBER() OVER (PARTITION BY category ORDER BY amount DESC) AS place FROM sales) WHERE place <= 2`;
    const left = "SELECT id, payments.amount FROM sales LEFT JOIN payments ON sale = id";
    const asOf = (table: string, time: string) =>
      `SELECT id, price AS amount FROM sales JOIN ${table} FOR SYSTEM_TIME AS OF ${time} p ON p.product = sales.product`;
    const [top, joins] = [
      ["top", "top-by-window"],
      ["left-join-in-time", "left-join-by-key"],
    ];
    const cases: Record<string, [sql: string, cures: string[]]> = {
      totals: ["SELECT category AS id, SUM(amount) amount FROM sales GROUP BY category, product", ["totals"]],
      total: ["SELECT 'all' AS id, SUM(amount) + 1 AS amount FROM sales", ["total"]],
      ranked: [ranked, top],
      keylessRanked: [ranked, top],
      limited: ["SELECT id, amount FROM sales ORDER BY amount DESC LIMIT 2", top],
      outer: [left, joins],
      keylessOuter: [left, joins],
      temporal: [asOf("prices", "sales.soldAt"), ["temporal-join"]],
      subquery: [asOf("(SELECT * FROM prices)", "sales.soldAt"), ["temporal-join"]],
      now: [asOf("prices", "PROCTIME()"), ["temporal-join"]],
    };
    const refusals = await plan(
      flinkSql({
        ...tables,
        outlets: mapValues(cases, (_, name) =>
          outlet(Amount, name.startsWith("keyless") ? {} : { key: "id" }),
        ),
        sql: mapValues(cases, ([sql]) => sql),
      }),
    );

    const squeezed = (sql: string) => sql.replace(/\s/g, "");
    for (const [name, [, cures]] of Object.entries(cases)) {
      const { message, hint } = refusals.find(({ message }) =>
        message.startsWith(`The query of \`${name}\``),
      )!;
      const quoted = [...hint.matchAll(/`([^`]*)`/g)]
        .map(([, sql]) => sql!)
        .filter((sql) => sql.includes(" "));
      const quoting = quoted.map((sql) =>
        cures.find((form) => squeezed(forms[form]!).includes(squeezed(sql))),
      );
      expect.soft([...new Set(quoting)], `${name}: ${hint}`).toEqual(cures);
      expect.soft(message).not.toContain("FlinkLogical");
    }
  });

  test("has one in the manual that gives the right rows", async () => {
    const schemas = mapValues(forms, (_, name) => (name.startsWith("top") ? Place : Amount));
    const revised = ["totals", "total", "top", "left-join-by-key"];
    const streamlet = flinkSql({
      ...tables,
      outlets: mapValues(schemas, (schema, name) =>
        outlet(schema, revised.includes(name) ? { key: "id" } : {}),
      ),
      sql: forms,
    });
    const binding = bind(streamlet, kafka.address);
    const log = await connect(kafka.address);
    const hour = (hours: number) => new Date(Date.UTC(2025, 0, 1, hours));
    const sale = (id, category, product, amount, at) =>
      encoded(Sale, { id, category, product, amount, soldAt: hour(at) });
    const payment = (sale, amount, at) => encoded(Payment, { sale, amount, paidAt: hour(at) });
    const price = (product, price, at) => encoded(Price, { product, price, since: hour(at) });
    await append(log, binding.inlets.sales!.topic, [
      sale("a", "fruit", "pear", 5, 1),
      sale("b", "fruit", "fig", 4, 2),
      sale("c", "fruit", "plum", 3, 3),
      sale("d", "tools", "saw", 9, 4),
      sale("e", "fruit", "plum", 7, 25),
    ]);
    await append(log, binding.inlets.payments!.topic, [
      payment("a", 2, 2),
      payment("a", 3, 9),
      payment("b", 4, 9),
    ]);
    await append(log, binding.inlets.prices!.topic, [
      price("plum", 30, 0),
      price("pear", 50, 2),
      price("plum", 70, 5),
    ]);

    await (await launch(streamlet, binding, { bounded: true, parallelism: 2 })).succeeds();

    const results = Object.entries(binding.outlets).map(async ([name, { topic }]) => {
      const rows = await (revised.includes(name) ? latest : decoded)(log, topic, schemas[name]!);
      return [name, rows.map((row) => Object.values(row).map(String).join(" ")).sort()];
    });
    expect(Object.fromEntries(await Promise.all(results))).toEqual({
      totals: ["fruit/fig 4", "fruit/pear 5", "fruit/plum 10", "tools/saw 9"],
      total: ["all 28"],
      top: ["fruit/1 plum 10", "fruit/2 pear 5", "tools/1 saw 9"],
      "top-by-window": ["fruit fig 4", "fruit pear 5", "fruit plum 7", "tools saw 9"],
      "left-join-in-time": ["a 2", "b null", "c null", "d null", "e null"],
      "left-join-by-key": ["a 5", "b 4", "c null", "d null", "e null"],
      "temporal-join": ["a null", "b null", "c 30", "d null", "e 70"],
    });
  });
});
