import { expect, test } from "vitest";
import { parseApp, storeApp } from "../../src/blueprint/stored/stored.ts";
import { container, flinkSql, sparkSql } from "../../src/engines/index.ts";
import { inlet, outlet, param } from "../../src/streamlet/index.ts";
import { shapeOf } from "../../src/streamlet/shape.ts";
import { appOf, Metric, pipeline } from "../blueprint/support.ts";

const ports = { inlets: { in: inlet(Metric) }, outlets: { out: outlet(Metric) } };
const copy = { ...ports, sql: { out: "SELECT * FROM `in`" } };

test.each<[string, any, object]>([
  ["at least one inlet and one outlet", flinkSql, { inlets: {} }],
  ['write `sql: { "out": … }`', flinkSql, { sql: "SELECT 1" }],
  ["`sql.otu` names none of the outlets. Did you mean `out`?", flinkSql, { sql: { otu: "SELECT 1" } }],
  ["`sql.out` must be the `SELECT`", sparkSql, { sql: {} }],
  ["`watermarks.calls` names none of the inlets", flinkSql, { watermarks: { calls: { time: "at" } } }],
  ["`watermarks.in.time` must be a field's name", flinkSql, { watermarks: { in: { time: () => 0 } } }],
  [
    "`watermarks.in.lateness` must be a duration",
    flinkSql,
    { watermarks: { in: { time: "at", lateness: "soon" } } },
  ],
  [
    "`param.duration()`",
    flinkSql,
    { params: { n: param.int() }, watermarks: { in: { time: "at", lateness: { param: "n" } } } },
  ],
  ["`watermarks.in.unit` must be", sparkSql, { watermarks: { in: { time: "at", unit: "s" } } }],
  ["has no option `outputMode`", flinkSql, { outputMode: "update" }],
  ["`outputMode` must be", sparkSql, { outputMode: "upsert" }],
  ["`trigger` must be a duration", sparkSql, { trigger: -1 }],
  ["`inlets.in` must be made by `inlet(Schema)`", sparkSql, { inlets: { in: Metric } }],
  [
    "`broadcast`, which a Spark streamlet cannot honour",
    sparkSql,
    { inlets: { in: inlet(Metric, { broadcast: true }) } },
  ],
  [
    "a Flink streamlet cannot call a function",
    flinkSql,
    { outlets: { out: outlet(Metric, { key: () => "" }) } },
  ],
])("a SQL streamlet is refused: %s", (message, define, change) => {
  expect(() => define({ ...copy, ...change })).toThrow(message);
});

test.each<[string, any]>([
  ["needs an `image`", {}],
  ["`command` must list a program", { image: "a", command: "python3 main.py" }],
  ["`localCommand` must list a program", { image: "a", localCommand: [] }],
  ["has no option `logic`", { image: "a", logic() {} }],
  ["`atMostOnce`", { image: "a", inlets: { in: inlet(Metric, { atMostOnce: true }) } }],
])("a container is refused: %s", (message, spec) => {
  expect(() => container(spec)).toThrow(message);
});

const stored = `{"kind":"StreamwrightApplication","formatVersion":1.1,"id":"demo","version":"1.0.0","streamlets":[
{"name":"a","className":"demo.A","shape":{"inlets":{},"outlets":{"out":{"schema":0}},"params":{},"volumes":{},"server":false,
 "runtime":{"kind":"container","image":"a:1","command":["a"],"localCommand":["./a","-v"]}}},
{"name":"b","className":"demo.B","shape":{"inlets":{"in":{"schema":0}},"outlets":{"out":{"schema":0}},"params":{},"volumes":{},"server":false,
 "runtime":{"kind":"flink","sql":{"out":"SELECT 1"},"watermarks":{"in":{"time":"at","unit":"seconds","latenessMs":10000}}}}},
{"name":"c","className":"demo.C","shape":{"inlets":{"in":{"schema":0}},"outlets":{"out":{"schema":0}},"params":{"late":{"type":"duration"}},"volumes":{},"server":false,
 "runtime":{"kind":"spark","sql":{"out":"SELECT 2"},"watermarks":{"in":{"time":"at","latenessMs":0,"latenessParam":"late"}},"outputMode":"update","triggerMs":2000}}}],
"declared":{"topics":{"x":{"consumers":["b.in","c.in"],"producers":["a.out"]},"y":{"producers":["b.out","c.out"]}}},
"schemas":[{"format":"text","name":"text","schema":null}]}`;

test("format 1.1 of a saved application holds each kind of runtime, and opens", () => {
  const defined = [
    container({ image: "a:1", command: ["a"], localCommand: ["./a", "-v"] }),
    flinkSql({
      ...ports,
      sql: { out: "SELECT 1" },
      watermarks: { in: { time: "at", unit: "seconds", lateness: "10 s" } },
    }),
    sparkSql({
      ...ports,
      sql: { out: "SELECT 2" },
      params: { late: param.duration() },
      watermarks: { in: { time: "at", lateness: { param: "late" } } },
      outputMode: "update",
      trigger: "2 seconds",
    }),
  ];
  const app = parseApp(stored, "demo.json");
  expect(app.streamlets.map(({ shape }) => shape.runtime)).toEqual(
    defined.map((each) => shapeOf(each).runtime),
  );
  expect(JSON.parse(storeApp(app))).toEqual(JSON.parse(stored));
});

test("an application of TypeScript alone is still saved as format 1", () => {
  expect(JSON.parse(storeApp(appOf(pipeline()))).formatVersion).toBe(1);
});

test.each([
  ['"kind":"flink"', '"kind":"storm"', "runtime.kind"],
  ['"outputMode":"update"', '"outputMode":1', "runtime.outputMode"],
  ['"formatVersion":1.1', '"formatVersion":1.2', "has format 1.2"],
])("a saved application is refused where %s is %s", (sound, wrong, message) => {
  expect(() => parseApp(stored.replace(sound, wrong), "demo.json")).toThrow(message);
});
