import { describe, expect, test } from "vitest";
import { mapValues } from "../../../src/common/collections.ts";
import { flinkSql } from "../../../src/engines/index.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { decimal, hasEngine, plan, recordOf, schemaOf, timestamp } from "../support/jobs.ts";

const Sale = schemaOf("Sale", { shop: "string", till: "int", amount: decimal(8, 3), soldAt: timestamp });
const Total = schemaOf("Total", { shop: "string", sales: "long" });
const one = (type: unknown) => outlet(schemaOf("One", { it: type }));
const Place = recordOf("Place", { shop: "string", till: "int" });
const keyed = outlet(Total, { key: "shop" });

/** Each outlet's port, its query, and all that the planner should say of it. */
const cases: Record<string, [port: any, sql: string, ...faults: RegExp[]]> = {
  sound: [keyed, "SELECT till AS sales, shop FROM sales;"],
  grouped: [keyed, "SELECT shop, COUNT(*) AS sales FROM sales GROUP BY shop"],
  "in-order": [one(Place), "SELECT ROW(shop, till) AS it FROM sales"],
  syntax: [keyed, "SELECT shop,\n  FROM sales", /'FROM' at line 2, column 3\.$/],
  column: [keyed, "SELECT shop,\n  tills AS sales FROM sales", /line 2, column 3.*Column 'tills' not found/],
  table: [keyed, "SELECT * FROM sale", /line 1, column 15.*Object 'sale' not found/],
  statement: [keyed, "DROP VIEW sales", /It must be one SELECT\.$/],
  statements: [keyed, "SELECT 1; SELECT 2", /It must be one SELECT\.$/],
  misnamed: [
    keyed,
    "SELECT shop, till AS Sales FROM sales",
    /has `Sales`, which is not a field/,
    /lacks `sales`/,
  ],
  narrow: [
    one("int"),
    "SELECT CAST(till AS BIGINT) AS it FROM sales",
    /`it` is BIGINT in the result, and INT in/,
  ],
  rounding: [
    one(decimal(8, 2)),
    "SELECT amount AS it FROM sales",
    /`it` is DECIMAL\(8, 3\) .* DECIMAL\(8, 2\)/,
  ],
  finer: [one(timestamp), "SELECT CAST(soldAt AS TIMESTAMP(6)) AS it FROM sales", /`it` is TIMESTAMP\(6\)/],
  nested: [
    one({ type: "array", items: Place }),
    "SELECT ARRAY[ROW(till, till)] AS it FROM sales",
    /`it\[\]\.shop` is INT in the result, and STRING/,
  ],
  keyless: [
    outlet(Total),
    "SELECT shop, COUNT(*) AS sales FROM sales GROUP BY shop",
    /the outlet has no key/,
  ],
  ambiguous: [
    keyed,
    "SELECT shop, COUNT(*) AS sales FROM sales GROUP BY shop, till",
    /`shop`, does not tell/,
  ],
  outer: [
    keyed,
    "SELECT a.shop, b.till AS sales FROM sales a LEFT JOIN sales b ON a.till = b.till + 1",
    /`shop`, does not tell/,
  ],
  timeless: [
    keyed,
    `SELECT shop, COUNT(*) AS sales FROM TUMBLE(TABLE untimed, DESCRIPTOR(soldAt), INTERVAL '1' MINUTE)
      GROUP BY shop, window_start, window_end`,
    /time attribute/,
  ],
  sorted: [keyed, "SELECT shop, till AS sales FROM sales ORDER BY till", /Sort on a non-time-attribute/],
};

describe.skipIf(!(await hasEngine("flink")))("Flink's planner", () => {
  test("reports every fault of every query, with no broker and no credentials", async () => {
    const streamlet = flinkSql({
      inlets: { sales: inlet(Sale), untimed: inlet(Sale) },
      watermarks: { sales: { time: "soldAt" } },
      outlets: mapValues(cases, ([port]) => port),
      sql: mapValues(cases, ([, sql]) => sql),
    });
    const refusals = await plan(streamlet, { connection: { "sasl.jaas.config": `\${env:NOT_SET_HERE}` } });
    const said = (name: string) =>
      refusals.map(({ message }) => message).filter((each) => each.startsWith(`The query of \`${name}\``));
    expect(mapValues(cases, (_, name) => said(name))).toEqual(
      mapValues(cases, ([, , ...faults]) => faults.map((fault) => expect.stringMatching(fault))),
    );
    expect(refusals.filter(({ code, message }) => code !== "invalid-sql" || message.length > 500)).toEqual(
      [],
    );
  });
});
