// Queries whose text verification judges without a JVM, and which the real planners must judge alike.

import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { mapValues } from "../../../src/common/collections.ts";
import { flinkSql, sparkSql } from "../../../src/engines/index.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import { check, record } from "../../blueprint/support.ts";

const timestamp = { type: "long", logicalType: "timestamp-millis" };
export const Sale = record("demo.Sale", {
  shop: "string",
  till: "string",
  amount: "long",
  soldAt: timestamp,
});
export const Total = record("demo.Total", { id: "string", n: "long" });

/** Each query's outlet has the key `id`, unless its name begins with `keyless`. */
export function totalsOn(engine: "flink" | "spark", inlets: object, sql: Record<string, string>, more = {}) {
  const outlets = mapValues(sql, (_, name) => outlet(Total, name.startsWith("keyless") ? {} : { key: "id" }));
  const spec: any = { inlets, outlets, sql, ...more };
  return engine === "flink" ? flinkSql(spec) : sparkSql({ outputMode: "update", ...spec });
}

export const overSales = (engine: "flink" | "spark", sql: Record<string, string>, more = {}) =>
  totalsOn(engine, { sales: inlet(Sale) }, sql, { watermarks: { sales: { time: "soldAt" } }, ...more });

export const overTotals = (engine: "flink" | "spark", sql: Record<string, string>, more = {}) =>
  totalsOn(engine, { totals: inlet(Total) }, sql, more);

/** The outlet `out` of each streamlet feeds the inlets of the next. Each topic is named after its first port. */
export function chainOf(streamlets: Record<string, any>, options = {}) {
  const named = Object.entries(streamlets);
  const topics = named.flatMap(([name, { inlets, outlets }], at) => [
    ...Object.keys(outlets).map((port) => `${name}-${port}.producers = [${name}.${port}]`),
    ...Object.keys(inlets).map((port) =>
      at === 0
        ? `${port} { managed = false, topic.name = ${port}, consumers = [${name}.${port}] }`
        : `${named[at - 1]![0]}-out.consumers += ${name}.${port}`,
    ),
  ]);
  const classes = named.map(([name]) => `${name} = demo.${name}`);
  const { app, problems } = check(
    `blueprint { streamlets { ${classes} }, topics { ${topics.join("\n")} } }`,
    {
      shapes: Object.fromEntries(named.map(([name, streamlet]) => [`demo.${name}`, shapeOf(streamlet)])),
      ...options,
    },
  );
  if (app === undefined) throw new Error(problems.map(({ message }) => message).join("\n"));
  return { app, bindings: mapValues(streamlets, (_, name) => bindingOf(app, name)) };
}

export const byShop = "SELECT shop AS id, COUNT(*) AS n FROM sales GROUP BY shop";
export const hourly = "TUMBLE(TABLE sales, DESCRIPTOR(soldAt), INTERVAL '1' HOUR)";
export const numbered = (over: string, from = "sales") =>
  `SELECT shop id, amount n FROM (SELECT *, ROW_NUMBER() OVER (${over}) age FROM ${from}) WHERE age = 1`;

export const verdicts: Record<"flink" | "spark", Record<string, [rows: string, sql: string]>> = {
  flink: {
    plain: ["final", "SELECT shop id, amount n FROM sales -- GROUP BY shop\nWHERE till <> 'GROUP BY shop'"],
    grouped: ["keyed", `${byShop} HAVING COUNT(*) < 3;`],
    whole: ["keyed", "SELECT MAX('all') id, COALESCE(SUM(amount), 0) n FROM sales"],
    distinct: ["keyed", "SELECT DISTINCT shop id, 1 n FROM sales"],
    named: ["keyed", `WITH a AS (${byShop}), \`b b\` AS (SELECT * FROM a) SELECT * FROM \`b b\``],
    unused: ["final", `WITH a AS (${byShop}) SELECT shop id, amount n FROM sales`],
    joined: ["keyed", `SELECT a.id, a.n + b.n n FROM (${byShop}) a JOIN (${byShop}) b ON a.id = b.id`],
    among: ["final", "SELECT shop id, amount n FROM sales WHERE till IN (SELECT shop FROM sales)"],
    windowed: ["final", `SELECT shop id, COUNT(*) n FROM ${hourly} GROUP BY shop, window_start, window_end`],
    renamed: [
      "final",
      `SELECT 'all' id, COUNT(*) n FROM (SELECT window_start a, window_end b FROM TABLE(${hourly})) GROUP BY a, b`,
    ],
    groupWindow: [
      "final",
      "SELECT 'all' id, COUNT(*) n FROM sales GROUP BY TUMBLE(soldAt, INTERVAL '1' HOUR)",
    ],
    bracketed: ["final", `SELECT 'all' id, COUNT(*) n FROM ${hourly} GROUP BY (window_start, window_end)`],
    distinctInWindow: [
      "final",
      `SELECT shop id, 1 n FROM (SELECT DISTINCT * FROM (SELECT shop, window_start, window_end FROM ${hourly}))`,
    ],
    acrossWindows: ["keyed", `SELECT shop id, COUNT(*) n FROM ${hourly} GROUP BY shop`],
    running: ["final", "SELECT shop id, SUM(amount) OVER (PARTITION BY shop ORDER BY soldAt) n FROM sales"],
    first: ["final", numbered("PARTITION BY shop ORDER BY soldAt")],
    firstToCome: [
      "final",
      numbered("PARTITION BY till ORDER BY t ASC", "(SELECT *, PROCTIME() t FROM sales)"),
    ],
    cheapest: ["keyed", numbered("PARTITION BY shop ORDER BY -amount DESC")],
    last: ["keyed", numbered("PARTITION BY shop ORDER BY soldAt DESC")],
    bestOfHour: ["final", numbered("PARTITION BY window_start, window_end ORDER BY amount DESC", hourly)],
    temporal: [
      "final",
      `WITH v AS (SELECT * FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY shop ORDER BY soldAt DESC) age FROM sales) WHERE age = 1)
       SELECT s.shop id, v.amount n FROM sales s JOIN v FOR SYSTEM_TIME AS OF s.soldAt ON v.shop = s.till`,
    ],
  },
  spark: {
    plain: ["final", "SELECT shop id, amount n FROM sales /* /* */ GROUP BY shop */"],
    grouped: ["keyed", `${byShop} HAVING SUM(amount) < 3`],
    qualified: ["keyed", "SELECT s.`shop` ID, COUNT(*) n FROM sales s GROUP BY shop"],
    numbered: ["keyed", "SELECT lower(shop) id, COUNT(*) n FROM sales GROUP BY 1"],
    aliased: ["keyed", "SELECT lower(shop) id, COUNT(*) n FROM sales GROUP BY id"],
    all: ["keyed", "SELECT shop id, 1 + COUNT(*) n FROM sales GROUP BY ALL"],
    whole: ["keyed", "SELECT 'all' id, COUNT(*) n FROM sales"],
    named: [
      "keyed",
      "WITH a AS (SELECT shop, COUNT(*) n FROM sales GROUP BY shop) SELECT n, shop id FROM a WHERE n < 3",
    ],
    joinedKey: [
      "keyed",
      "SELECT concat_ws('/', shop, till) AS id, COUNT(*) n FROM sales GROUP BY shop, till",
    ],
    windowKey: [
      "keyed",
      "SELECT concat_ws('/', shop, window.start) id, COUNT(*) n FROM sales GROUP BY shop, window(soldAt, '1 hour')",
    ],
    keyless: ["unkeyed", byShop],
    partial: ["unkeyed", `${byShop}, till`],
    windowed: ["unkeyed", `${byShop}, window(soldAt, '1 hour')`],
    cut: ["unkeyed", "SELECT left(shop, 1) id, COUNT(*) n FROM sales GROUP BY shop"],
    aggregated: ["unkeyed", "SELECT MAX(till) id, COUNT(*) n FROM sales GROUP BY shop"],
    rolledUp: ["unkeyed", "SELECT shop id, COUNT(*) n FROM sales GROUP BY ROLLUP(shop, till)"],
    distinct: ["unkeyed", "SELECT DISTINCT shop id, amount n FROM sales"],
  },
};
