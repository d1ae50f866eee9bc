import { describe, expect, test } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { parseApp, storeApp } from "../../../src/blueprint/stored/stored.ts";
import { checkUpgrade } from "../../../src/blueprint/upgrade/upgrade.ts";
import { drawApp } from "../../../src/graph/draw.ts";
import { graphOf } from "../../../src/graph/graph.ts";
import { appOf, check, Metric, record, shape } from "../support.ts";

const byField = (field = "id") => ({ kind: "field", field });
const byFunction = { kind: "function" };
const Total = record("demo.Total", { count: "int" });

/** `source.a` and `source.b` feed the inlets of `sink`, which has state. */
function parts({
  written = byField(),
  read = byField(),
  state = { totals: { schema: Total } },
  a = "",
  b = "",
  name = "sink",
  configs = [],
} = {}) {
  const ports = (key) => ({
    a: { schema: Metric, key: key ?? undefined },
    b: { schema: Metric, key: byField() },
  });
  const blueprint = `blueprint {
    streamlets { source = demo.Source, ${name} = demo.Sink }
    topics.a { producers = [source.a], consumers = [${name}.a], ${a} }
    topics.b { producers = [source.b], consumers = [${name}.b], ${b} }
  }`;
  const shapes = {
    "demo.Source": shape([], [], { outlets: ports(written) }),
    "demo.Sink": shape([], [], { inlets: ports(read), state, exactlyOnce: true }),
  };
  return [blueprint, { shapes, configs, kafka: "kafka:9092" }] as const;
}
const app = (options?) => appOf(...parts(options));

test("inlets that are keyed alike share a group, and nothing is shuffled", () => {
  const { inlets, changelogs } = bindingOf(
    app({ a: "replicas = 3, consumer-config.auto.offset.reset = latest" }),
    "sink",
  );
  expect(
    Object.values(inlets).map(({ topic, group, repartitions }) => [topic.name, group, repartitions]),
  ).toEqual([
    ["a", "demo.sink", undefined],
    ["b", "demo.sink", undefined],
  ]);
  expect(changelogs.totals).toMatchObject({
    name: "demo.sink.totals.changelog",
    partitions: 6,
    replicas: 3,
    settings: { "cleanup.policy": "compact" },
    connection: { "bootstrap.servers": "kafka:9092" },
  });
  expect(changelogs.totals.consumer).toEqual({});
});

test.each([
  ["its producer has no key", { written: null }, "a"],
  ["its producer has another key", { written: byField("value") }, "a"],
  ["the keys are functions", { written: byFunction, read: byFunction }, "a"],
  ["others may write to it", { a: "managed = false" }, "a"],
  ["its partitions differ", { b: "partitions = 2" }, "b"],
])("an inlet is repartitioned, and drawn so, if %s", (_, options, port) => {
  const { inlets } = bindingOf(app(options), "sink");
  expect(Object.keys(inlets).filter((name) => inlets[name].repartitions)).toEqual([port]);
  expect(inlets[port]).toMatchObject({
    topic: { name: `demo.sink.${port}.repartition`, partitions: 6, managed: true },
    group: "demo.sink",
    repartitions: { topic: { name: port }, group: `demo.sink.${port}` },
  });
  const edges = graphOf(app(options)).edges.map(({ from, to }) => `${from.name}>${to.name}`);
  expect(edges).toEqual(
    expect.arrayContaining([`${port}>sink.${port}.repartition`, `sink.${port}.repartition>sink`]),
  );
  // One arrowhead for each edge.
  expect(drawApp(app(options), "ascii").match(/ v(?= |$)/gm)).toHaveLength(edges.length);
});

test.each([
  [{ read: null }, "state-without-key"],
  [{ state: { "no good": { schema: Total } } }, "invalid-name"],
  [{ b: 'bootstrap.servers = "other:9092"' }, "invalid-exactly-once"],
  [{ b: "consumer-config.group.id = mine" }, "ignored-key"],
  [{ configs: ["streamwright.streamlets.sink.max-state-size = lots"] }, "invalid-value"],
])("%j is reported", (options, code) => {
  expect(check(...parts(options)).problems).toMatchObject([{ code, streamlet: "sink" }]);
});

test("an exactly-once streamlet needs an inlet, and named topics", () => {
  const shapes = {
    "demo.Source": shape([], ["out"], { exactlyOnce: true }),
    "demo.Sink": shape(["in"], [], { exactlyOnce: true }),
  };
  const { problems } = check(
    `blueprint { streamlets { source = demo.Source, sink = demo.Sink }, topics { a.producers = [source.out], b { consumers = [sink.in], managed = false, topic.pattern = "b.*" } } }`,
    { shapes },
  );
  expect(problems.map(({ code, streamlet }) => `${code} ${streamlet}`).sort()).toEqual([
    "invalid-exactly-once sink",
    "invalid-exactly-once source",
  ]);
});

describe("an upgrade from a built application", () => {
  const problems = (options) => checkUpgrade(parseApp(storeApp(app()), "old.json"), app(options));

  test.each([
    ["the same", {}],
    [
      "a promoted field and a new state",
      { state: { totals: { schema: record("demo.Total", { count: "long" }) }, more: { schema: Total } } },
    ],
  ])("to %s passes", (_, options) => {
    expect(problems(options)).toEqual([]);
  });

  test.each([
    [
      "a schema that cannot read the old",
      { state: { totals: { schema: record("demo.Total", { count: "string" }) } } },
      "`count`",
    ],
    ["a renamed state", { state: { sums: { schema: Total } } }, "demo.sink.totals.changelog"],
    ["a renamed streamlet", { name: "counter" }, "demo.sink.totals.changelog"],
    ["other partitions", { a: "partitions = 12", b: "partitions = 12" }, "in 6 partitions"],
    ["another key", { written: byField("value"), read: byField("value") }, "another key"],
    ["a repartition topic", { written: null }, "now needs a repartition topic"],
  ])("to %s is refused", (_, options, words) => {
    expect(problems(options).filter(({ severity }) => severity === "error")).toMatchObject([
      { code: "upgrade-orphans-state", message: expect.stringContaining(words) },
    ]);
  });
});
