import { describe, expect, test } from "vitest";
import { bindingOf } from "../../src/blueprint/binding/binding.ts";
import { checkUpgrade } from "../../src/blueprint/upgrade/upgrade.ts";
import { engines } from "../../src/engines/engines.ts";
import { container, flinkSql, sparkSql } from "../../src/engines/index.ts";
import { sqlStreamlet } from "../../src/engines/sql/sql-streamlet.ts";
import { engineProblems } from "../../src/engines/verify.ts";
import { graphOf } from "../../src/graph/graph.ts";
import { inletAccess } from "../../src/local/access/inlet-access.ts";
import { MemoryLog } from "../../src/log/memory/memory-log.ts";
import { inlet, outlet, param, streamlet } from "../../src/streamlet/index.ts";
import { shapeOf } from "../../src/streamlet/shape.ts";
import { check, codes, record, streamletOf } from "../blueprint/support.ts";

const instant = { type: "long", logicalType: "timestamp-millis" };
const Call = record("demo.Call", { id: "string", at: instant, ended: ["null", instant], seconds: "long" });
const ports = { inlets: { calls: inlet(Call) }, outlets: { out: outlet(Call) } };
const copy = { ...ports, sql: { out: "SELECT * FROM calls" } };

function verified(step, config = "", name = "step") {
  const blueprint = `blueprint {
    streamlets.${name} = demo.Step
    topics { calls.managed = false, calls.topic.name = calls, calls.consumers = [${name}.calls], results.producers = [${name}.out] }
  }`;
  return check(blueprint, {
    shapes: { "demo.Step": shapeOf(step) },
    configs: [`streamwright { ${config} }`],
  });
}
const appWith = (...args: Parameters<typeof verified>) => verified(...args).app!;

describe.each([
  ["flink", flinkSql, "Flink"],
  ["spark", sparkSql, "Spark"],
] as const)("on %s", (kind, define: any, title) => {
  test("a sound streamlet has no problem, and its graph names the engine", async () => {
    const app = appWith(define({ ...copy, watermarks: { calls: { time: "at" } } }));
    expect(await engineProblems(app)).toEqual([]);
    expect(graphOf(app).nodes[0]).toMatchObject({ name: "step", label: `step (${title})` });
  });

  test("an unknown parameter is refused at the streamlet's place", async () => {
    const step = define({
      ...ports,
      params: { floor: param.int({ default: 1 }) },
      sql: { out: "SELECT :flor" },
    });
    const placeOf = (className) => ({ file: `${className}.ts`, line: 4 });
    expect(await engineProblems(appWith(step), { placeOf })).toEqual([
      {
        severity: "error",
        code: "invalid-sql",
        message: "In `step`: The query of `out` has `:flor`, which is not a parameter.",
        hint: "Did you mean `floor`?",
        file: "demo.Step.ts",
        line: 4,
        streamlet: "step",
      },
    ]);
  });

  test.each([
    ["att", "which is not a field of `demo.Call`"],
    ["seconds", "which holds `long`"],
    ["ended", "which holds `null | long"],
  ])("`%s` cannot be the time", async (time, fault) => {
    expect(await engineProblems(appWith(define({ ...copy, watermarks: { calls: { time } } })))).toMatchObject(
      [{ code: "invalid-time-field", message: expect.stringContaining(fault) }],
    );
  });

  test("a plain long is the time only with a unit, and with `rowtime` free", async () => {
    const faults = async (time, schema = Call) => {
      const spec = {
        ...copy,
        inlets: { calls: inlet(schema) },
        watermarks: { calls: { time, unit: "seconds" } },
      };
      return (await engineProblems(appWith(define(spec)))).map(({ message }) => message);
    };
    expect(await faults("seconds")).toEqual([]);
    expect(await faults("at")).toEqual([expect.stringContaining("takes no `unit`")]);
    expect(await faults("n", record("demo.Row", { n: "long", rowTime: "int" }))).toEqual([
      expect.stringContaining("would hide the field `rowTime`"),
    ]);
  });

  test("microseconds are too fine for Flink's event time alone", async () => {
    const Fine = record("demo.Fine", { at: { type: "long", logicalType: "timestamp-micros" } });
    const step = define({ ...copy, inlets: { calls: inlet(Fine) }, watermarks: { calls: { time: "at" } } });
    const problems = await engineProblems(appWith(step));
    expect(codes({ problems })).toEqual(kind === "flink" ? ["invalid-time-field"] : []);
  });

  test("a field that SQL cannot carry is named", async () => {
    const Odd = record("demo.Odd", { either: ["int", "string"] });
    expect(await engineProblems(appWith(define({ ...copy, inlets: { calls: inlet(Odd) } })))).toMatchObject([
      { code: "engine-unsupported-schema", message: expect.stringContaining("either") },
    ]);
  });

  test("configuration reaches the queries and the watermarks", async () => {
    const step = define({
      ...ports,
      params: { floor: param.int(), late: param.duration() },
      watermarks: { calls: { time: "at", lateness: { param: "late" } } },
      sql: { out: "SELECT :floor" },
    });
    const app = appWith(step, "streamlets.step.config-parameters { floor = 42, late = 2 minutes }");
    const { runtime } = sqlStreamlet(
      shapeOf(step),
      bindingOf(app, "step"),
      (await engines[kind].load()).dialect,
    );
    expect(runtime.sql.out).toMatch(/^SELECT \D*42\D*$/);
    expect(runtime.watermarks).toEqual({ calls: { time: "at", latenessMs: 120_000 } });
  });

  test("its offsets can be listed but not reset", async () => {
    const [app, log] = [appWith(define(copy)), new MemoryLog()];
    await log.ensureTopics(app.topics);
    const access = inletAccess(app, async () => log);
    expect(await access.offsets({})).toHaveLength(6);
    await expect(access.offsets({ reset: "earliest" })).rejects.toThrow("goes on from its checkpoint");
  });
});

describe("configuration", () => {
  test("Flink's is flat, with the streamlet's own on top, and Node's left out", () => {
    const app = appWith(
      flinkSql(copy),
      `runtimes.node.config.log-level = debug
       runtimes.flink.config { flink.a { b = 1.0, c = 2, d = 3 }, "x.y" = [p, q], "x.y.z" = 10 s }
       streamlets.step.config { "a.c" = on, flink.a.d = null }`,
    );
    expect(bindingOf(app, "step").config).toEqual({
      "a.b": "1.0",
      "a.c": "on",
      "x.y": "p;q",
      "x.y.z": "10 s",
    });
  });

  test("of two spellings of Spark's, the later wins, and a name that is not Spark's is reported", () => {
    const result = verified(
      sparkSql(copy),
      `runtimes.spark.config { spark.a = 0, "spark.b" = 1, spark.b = 2, spark.c = [p, q], sql.d = 4 }`,
    );
    expect(streamletOf(result.app!, "step").config).toEqual({
      "spark.a": "0",
      "spark.b": "2",
      "spark.c": "p,q",
    });
    expect(codes(result)).toEqual(["ignored-key?"]);
  });

  test("a container has its own runtime's, and is told what has no effect", () => {
    const result = verified(
      container({ ...ports, image: "a" }),
      `runtimes { node.config.a = 1, container.config.b.c = 2 }
       streamlets.step { on-error.action = skip, max-state-size = 1 GiB }`,
    );
    expect(streamletOf(result.app!, "step").config).toEqual({ b: { c: 2 } });
    expect(codes(result)).toEqual(["ignored-key?", "ignored-key?"]);
  });
});

test("a container's image and start are checked", async () => {
  const app = appWith(
    container({ ...ports, image: "Team/App" }),
    'streamlets.step.inlets.calls.start = "2025-01-01T00:00:00Z"',
  );
  expect(codes({ problems: await engineProblems(app) })).toEqual([
    "engine-unsupported-setting",
    "image-reference-invalid",
  ]);
});

describe("an upgrade", () => {
  const before = appWith(flinkSql(copy));
  const upgradeTo = (...args: Parameters<typeof verified>) =>
    codes({ problems: checkUpgrade(before, appWith(...args)) });

  test("may lay the query out anew", () => {
    expect(upgradeTo(flinkSql({ ...ports, sql: { out: "\n  SELECT *\n  FROM calls\n" } }))).toEqual([]);
  });

  test("is warned of another query or time field", () => {
    expect(upgradeTo(flinkSql({ ...ports, sql: { out: "SELECT DISTINCT * FROM calls" } }))).toEqual([
      "upgrade-changes-query?",
    ]);
    expect(upgradeTo(flinkSql({ ...copy, watermarks: { calls: { time: "at" } } }))).toEqual([
      "upgrade-changes-query?",
    ]);
  });

  test("is warned of another unit of time", () => {
    const counting = (unit) =>
      appWith(flinkSql({ ...copy, watermarks: { calls: { time: "seconds", unit } } }));
    const problems = checkUpgrade(counting("seconds"), counting("milliseconds"));
    expect(codes({ problems })).toEqual(["upgrade-changes-query?"]);
  });

  test("may not leave the checkpoint behind", () => {
    expect(upgradeTo(sparkSql(copy))).toEqual(["upgrade-orphans-state"]);
    expect(upgradeTo(streamlet({ ...ports, logic() {} }))).toEqual(["upgrade-orphans-state"]);
    expect(upgradeTo(flinkSql(copy), "", "renamed")).toContain("upgrade-orphans-state");
  });
});
