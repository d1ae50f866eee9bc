import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { mapValues } from "../../../src/common/collections.ts";
import { sparkSql } from "../../../src/engines/index.ts";
import { inlet, outlet } from "../../../src/streamlet/ports.ts";
import { problemsIn } from "../../support/apps.ts";
import { docSamples } from "../../support/docs.ts";
import { tempFolder } from "../../support/files.ts";
import { sensorData } from "../../support/sensor-data.ts";
import { decimal, hasEngine, plan, recordOf, schemaOf, timestamp } from "../support/jobs.ts";

const Sale = schemaOf("Sale", { shop: "string", till: "int", amount: decimal(8, 3), soldAt: timestamp });
const total = outlet(schemaOf("Total", { shop: "string", sales: "long" }));
const one = (type: unknown) => outlet(schemaOf("One", { it: type }));
const Place = recordOf("Place", { shop: "string", till: "int" });

/** Plans each outlet's query, and expects what is said of it, with its hint. */
async function expectVerdicts(spec: object, cases: Record<string, [port: any, sql: string, fault?: RegExp]>) {
  const streamlet = sparkSql({
    inlets: { sales: inlet(Sale), untimed: inlet(Sale) },
    watermarks: { sales: { time: "soldAt" } },
    outlets: mapValues(cases, ([port]) => port),
    sql: mapValues(cases, ([, sql]) => sql),
    ...spec,
  });
  const refusals = await plan(streamlet, { connection: { "sasl.jaas.config": `\${env:NOT_SET_HERE}` } });
  const texts = refusals.map(({ message, hint }) => `${message} ${hint}`);
  expect(
    mapValues(cases, (_, name) => texts.filter((text) => text.startsWith(`The query of \`${name}\``))),
  ).toEqual(mapValues(cases, ([, , fault]) => (fault ? [expect.stringMatching(fault)] : [])));
  expect(refusals.filter(({ code, message }) => code !== "invalid-sql" || message.length > 600)).toEqual([]);
}

describe.skipIf(!(await hasEngine("spark")))("Spark's planner", () => {
  test("reports the fault of every query, with no broker and no credentials, and runs nothing", async () => {
    const folder = join(tempFolder(), "written");
    await expectVerdicts(
      {},
      {
        sound: [total, "SELECT till AS SALES, shop FROM sales; -- done"],
        windowed: [total, "SELECT shop, COUNT(*) sales FROM sales GROUP BY shop, window(soldAt, '1 hour')"],
        common: [total, "WITH few AS (SELECT * FROM sales WHERE till < 3) SELECT shop, till sales FROM few"],
        syntax: [total, "SELECT shop\n  FROM sales WHERE till = = 1", /At line 2, column 27 .*Syntax error/],
        column: [total, "SELECT shop,\n  tills AS sales FROM sales", /At line 2, column 3 .*`tills`.*`till`/],
        table: [total, "SELECT * FROM sale", /At line 1, column 15 .*`sale` cannot be found.*port's name/s],
        statement: [total, `INSERT OVERWRITE DIRECTORY '${folder}' USING json SELECT 1`, /not a query/],
        statements: [total, "SELECT 1; SELECT 2", /Syntax error/],
        constant: [one("int"), "SELECT 1 AS it", /reads no inlet/],
        misnamed: [total, "SELECT shop, till FROM sales", /has `till`, which is not.* lacks `sales`/],
        twice: [one("int"), "SELECT till AS it, 2 AS IT FROM sales", /more than one `it`/],
        narrow: [
          one("int"),
          "SELECT till + 1L AS it FROM sales",
          /`it` is BIGINT .* INT in the outlet.*CAST/,
        ],
        text: [one("string"), "SELECT till AS it FROM sales", /`it` is INT .* STRING in the outlet/],
        rounding: [one(decimal(8, 2)), "SELECT amount AS it FROM sales", /DECIMAL\(8,3\).*DECIMAL\(8,2\)/],
        zoneless: [one(timestamp), "SELECT soldAt::TIMESTAMP_NTZ AS it FROM sales", /`it` is TIMESTAMP_NTZ/],
        never: [one("int"), "SELECT NULL AS it FROM sales", /`it` is VOID/],
        nested: [
          one({ type: "array", items: Place }),
          "SELECT array(struct(till, till AS shop)) AS it FROM sales",
          /`it\[\]\.shop` is INT/,
        ],
        endless: [total, "SELECT shop, COUNT(*) sales FROM sales GROUP BY shop", /append.*`update` or/s],
        timeless: [
          total,
          "SELECT shop, COUNT(*) sales FROM untimed GROUP BY shop, window(soldAt, '1 hour')",
          /append.*`watermarks`/s,
        ],
        sorted: [total, "SELECT shop, till sales FROM sales ORDER BY till", /Sorting is not supported/],
        crossed: [one("int"), "SELECT a.till it FROM sales a JOIN untimed b ON a.till < b.till", /equality/],
      },
    );
    expect(existsSync(folder)).toBe(false);
  });

  test("judges by the output mode", () =>
    expectVerdicts(
      { outputMode: "complete" },
      {
        ranked: [total, "SELECT shop, COUNT(*) sales FROM sales GROUP BY shop ORDER BY sales DESC LIMIT 3"],
        plain: [total, "SELECT shop, till sales FROM sales", /`complete` needs an aggregation/],
      },
    ));

  test("accepts the sample of docs/spark.md", async () => {
    const [{ title, code }] = docSamples("docs/spark.md");
    const folder = sensorData({ [title]: code });
    appendFileSync(
      join(folder, "src/main/blueprint/blueprint.conf"),
      `blueprint {
        streamlets.counts = samples.Counts
        topics.valid-metrics.consumers += counts.metrics
        topics.counts.producers = [counts.out]
      }`,
    );
    expect(await problemsIn(folder, ["--engines"])).toEqual([]);
  });
});
