import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { revisionProblems } from "../../../src/blueprint/revisions/check.ts";
import { revisionsIn } from "../../../src/blueprint/revisions/readings.ts";
import { avro } from "../../../src/schema/define.ts";
import { inlet, keyedState, outlet, streamlet } from "../../../src/streamlet/index.ts";
import { shapeOf } from "../../../src/streamlet/shape.ts";
import {
  byShop,
  chainOf,
  numbered,
  overSales,
  overTotals,
  Total,
  verdicts,
} from "../../engines/support/revisions.ts";
import { check } from "../support.ts";

const sum = "SELECT 'all' id, SUM(n) n FROM totals";
const counter = overSales("flink", { out: byShop });
const node = (more = {}) =>
  streamlet({
    inlets: { totals: inlet(Total, { key: "id" }) },
    outlets: { out: outlet(Total) },
    logic() {},
    ...more,
  });
const adder = node({ state: { sum: keyedState(avro("long")) } });

/** What becomes of the streamlet `reader`. */
function outcome(streamlets) {
  const { app, bindings } = chainOf(streamlets);
  const warned = revisionProblems(app).filter(({ code }) => code === "revisions-counted");
  const upserts = Object.values(bindings.reader!.outlets).flatMap(({ upserts = [] }) => upserts);
  return [
    ...upserts.map((name) => `upserts ${name}`),
    ...warned.map(({ streamlet }) => `warns ${streamlet}`),
  ].join();
}

describe.each(["flink", "spark"] as const)("the text of a query on %s", (engine) => {
  test.each(Object.entries(verdicts[engine]))("shows what rows `%s` has", (name, [rows, sql]) => {
    const { app } = chainOf({ query: overSales(engine, { [name.toLowerCase()]: sql }) });
    expect(revisionsIn(app).revisers[0]?.rows ?? "final").toBe(rows);
  });

  test("may be any jumble", () => {
    const words = Object.values(verdicts[engine]).flatMap(([, sql]) => sql.split(/\b/));
    const jumble = fc.array(fc.constantFrom(...words, "totals"), { maxLength: 40, size: "max" });
    const verifies = (parts: string[]) => {
      const out = `${parts.join(" ")};`;
      const { app } = chainOf({ counter: overSales(engine, { out }), reader: overTotals(engine, { out }) });
      return revisionProblems(app).every(({ severity }) => severity === "warning");
    };
    fc.assert(fc.property(jumble, verifies), { seed: 1, numRuns: 200 });
  });
});

describe("a reader of keyed revisions", () => {
  const last = (over) =>
    `SELECT * FROM (SELECT *, ROW_NUMBER() OVER (${over}) age FROM totals) WHERE age = 1`;

  test.each([
    [sum, "upserts totals"],
    [
      "WITH t AS (SELECT * FROM `totals` WHERE n > 1) SELECT id, COUNT(*) n FROM t GROUP BY id",
      "upserts totals",
    ],
    ["SELECT 'all' id, MAX(n) n FROM totals", "upserts totals"],
    [last("PARTITION BY LEFT(id, 1) ORDER BY n DESC"), "upserts totals"],
    ["SELECT * FROM totals WHERE n > 100", ""],
    ["SELECT id, MAX(n) n FROM totals GROUP BY id", ""],
    [sum.replace("totals", `(${last("PARTITION BY id ORDER BY PROCTIME() DESC")})`), ""],
    ["SELECT a.id, b.n FROM totals a JOIN totals b ON a.n = b.n", "warns reader"],
    ["SELECT id, SUM(n) OVER (ORDER BY t) n FROM totals", "warns reader"],
    [
      "SELECT 'all' id, SUM(n) n FROM TUMBLE(TABLE totals, DESCRIPTOR(t), :every) GROUP BY window_start, window_end",
      "warns reader",
    ],
  ])("on Flink, %s", (out, expected) => {
    expect(outcome({ counter, reader: overTotals("flink", { out }) })).toBe(expected);
  });

  test("is warned on Spark, where the blueprint connects it", () => {
    const { app } = chainOf({ counter, reader: overTotals("spark", { out: sum }) });
    expect(revisionProblems(app)).toMatchObject([
      {
        severity: "warning",
        message:
          "In `reader`: The inlet `totals` reads `counter-out`, which holds revisions of the rows of `counter.out`. The query of `out` takes each revision for one more row.",
        hint: expect.stringContaining("Run this query on Flink"),
        file: "blueprint.conf",
        topic: "counter-out",
      },
    ]);
  });

  test("is warned in TypeScript if it has state, and none for the last row", () => {
    const readers = [adder, node(), node({ state: { last: keyedState(Total) } })];
    expect(readers.map((reader) => outcome({ counter, reader }))).toEqual(["warns reader", "", ""]);
  });

  test("on Flink reads those of Spark too", () => {
    const reader = overTotals("flink", { out: sum });
    const from = (out, outputMode) =>
      outcome({ counter: overSales("spark", { out }, { outputMode }), reader });
    expect(from(byShop, "update")).toBe("upserts totals");
    expect(from(byShop, "complete")).toBe("upserts totals");
    expect(from(`${byShop} ORDER BY n LIMIT 3`, "complete")).toBe("warns reader");
    expect(from(`${byShop}, till`, "update")).toBe("warns reader");
    expect(from(`${byShop}, window(soldAt, '1 hour')`, "append")).toBe("");
  });
});

test("a first place that Flink takes for final is revised, and its key must be checked", () => {
  const reader = overTotals("flink", { out: sum });
  const from = (over) => outcome({ counter: overSales("flink", { out: numbered(over) }), reader });
  expect(from("PARTITION BY shop ORDER BY amount")).toBe("upserts totals");
  expect(from("PARTITION BY till ORDER BY amount")).toBe("warns reader");
  expect(from("PARTITION BY shop, till ORDER BY amount DESC, soldAt DESC")).toBe("warns reader");
});

test("a total of first places is warned of in the orders where Flink would count the former ones", () => {
  const problemsOf = (order, place = "age = 1") => {
    const out = sum.replace(
      "totals",
      `(${numbered(`PARTITION BY shop ORDER BY ${order}`).replace("age = 1", place)})`,
    );
    return revisionProblems(chainOf({ query: overSales("flink", { out }) }).app).map(({ code }) => code);
  };
  for (const order of ["amount", "amount DESC, till DESC"])
    expect(problemsOf(order)).toEqual(["revisions-counted"]);
  for (const order of ["-amount DESC", "soldAt"]) expect(problemsOf(order)).toEqual([]);
  expect(problemsOf("amount", "age <= 10")).toEqual([]);
});

test("revisions are followed through what passes them on, and no further", () => {
  const reader = overTotals("flink", { out: sum });
  const through = (step) => outcome({ counter, step, reader });
  expect(through(node())).toBe("warns reader");
  expect(through(overTotals("spark", { out: "SELECT * FROM totals" }))).toBe("warns reader");
  expect(through(node({ state: { last: keyedState(Total) } }))).toBe("");
});

test("the rows of two producers do not replace each other, and a cycle ends", () => {
  const { app } = check(
    `blueprint {
      streamlets { a = demo.Counter, b = demo.Counter, loop = demo.Step, reader = demo.Reader }
      topics {
        sales { managed = false, topic.name = sales, consumers = [a.sales, b.sales] }
        totals { producers = [a.out, b.out, loop.out], consumers = [loop.totals, reader.totals] }
        sum.producers = [reader.out]
      }
    }`,
    {
      shapes: {
        "demo.Counter": shapeOf(counter),
        "demo.Step": shapeOf(node()),
        "demo.Reader": shapeOf(overTotals("flink", { out: sum })),
      },
    },
  );
  expect(revisionProblems(app!)).toMatchObject([{ code: "revisions-counted", streamlet: "reader" }]);
});

test("under `update`, Spark's key must identify the group", () => {
  const problemsOf = (sql, outputMode = "update") =>
    revisionProblems(chainOf({ counter: overSales("spark", sql, { outputMode }) }).app);
  expect(problemsOf({ out: `${byShop}, till`, keyless: byShop, sound: byShop })).toMatchObject([
    { code: "revisions-without-key", severity: "warning", message: expect.stringContaining("has no key") },
    {
      code: "revisions-without-key",
      message: expect.stringContaining("key, `id`, does not identify a group"),
    },
  ]);
  expect(problemsOf({ keyless: `${byShop} ORDER BY n LIMIT 3` }, "complete")).toEqual([]);
});
