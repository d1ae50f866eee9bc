import { expect, test } from "vitest";
import type { App } from "../../../src/blueprint/model/app.ts";
import { parseApp, storeApp } from "../../../src/blueprint/stored/stored.ts";
import { checkUpgrade } from "../../../src/blueprint/upgrade/upgrade.ts";
import { appOf, check, codes, pipeline, record, shape } from "../support.ts";

const upgrade = (before: App, after: App) => codes({ problems: checkUpgrade(before, after) });

function withFields(fields: Record<string, unknown>, blueprint = pipeline()) {
  const schema = record("demo.Metric", fields, "Metric.avsc");
  const shapes = {
    "demo.Source": shape([], ["out"], {}, schema),
    "demo.Sink": shape(["in"], [], {}, schema),
  };
  return appOf(blueprint, { shapes });
}

test("an unchanged application upgrades", () => {
  const app = appOf(pipeline(), { kafka: "k:1" });
  expect(upgrade(parseApp(storeApp(app), "app.json"), app)).toEqual([]);
});

test("a new reader must read what old writers left, and is shown where it is connected", () => {
  const before = parseApp(storeApp(withFields({ a: "int" })), "app.json");
  expect(checkUpgrade(before, withFields({ a: "int", b: "string" }))).toMatchObject([
    {
      severity: "error",
      code: "upgrade-unreadable-records",
      message: expect.stringContaining("`b`"),
      topic: "metrics",
      streamlet: "sink",
      file: "blueprint.conf",
      line: 4,
    },
  ]);
});

test("an old reader must read what new writers write, unless it is being removed", () => {
  const before = withFields({ a: "int" });
  expect(upgrade(before, withFields({ a: "long" }))).toEqual(["upgrade-breaks-old-reader"]);
  const alone = "blueprint { streamlets.source = demo.Source, topics.metrics.producers = [source.out] }";
  expect(upgrade(before, withFields({ a: "long" }, alone))).toEqual([
    "upgrade-breaks-old-reader?",
    "upgrade-removes-reader?",
  ]);
});

test("topics are matched by their names in Kafka", () => {
  const renamed = pipeline("topic.name = metrics").replace("topics.metrics", "topics.readings");
  expect(upgrade(withFields({ a: "int" }), withFields({ a: "int" }, renamed))).toEqual([]);
  expect(upgrade(withFields({ a: "int" }), withFields({ a: "int", b: "int" }, renamed))).toEqual([
    "upgrade-unreadable-records",
  ]);
});

test("a changed reader of a topic that others write is warned of", () => {
  const reader =
    "blueprint { streamlets.sink = demo.Sink, topics.t { managed = false, consumers = [sink.in] } }";
  expect(upgrade(withFields({ a: "long" }, reader), withFields({ a: "int" }, reader))).toEqual([
    "upgrade-unreadable-records?",
  ]);
});

const renamed = (settings?: string) =>
  pipeline(settings).replace("sink =", "drain =").replace("[sink", "[drain");

test.each([
  ["another topic", pipeline("topic.name = other"), ["upgrade-strands-records"]],
  ["another topic under another name", renamed("topic.name = other"), ["upgrade-strands-records"]],
  ["another cluster", pipeline("cluster = east"), ["upgrade-strands-records"]],
  ["the same cluster renamed", pipeline('cluster = east, bootstrap.servers = "k:2,k:1"'), []],
  ["other servers", pipeline('bootstrap.servers = "other:1"'), ["upgrade-strands-records?"]],
  ["another group", pipeline("consumer-config.group.id = g"), ["upgrade-rereads-records?"]],
  ["another name", renamed(), ["upgrade-rereads-records?"]],
  [
    "another name from the end",
    renamed("consumer-config.auto.offset.reset = latest"),
    ["upgrade-strands-records"],
  ],
  ["another name in the old group", renamed("consumer-config.group.id = demo.sink.in"), []],
  ["more consumers", `${pipeline("consumers += a.in")}\nblueprint.streamlets.a = demo.Sink`, []],
])("an inlet that goes on with %s gives %j", (_, blueprint, expected) => {
  expect(upgrade(appOf(pipeline(), { kafka: "k:1" }), appOf(blueprint, { kafka: "k:1" }))).toEqual(expected);
});

test("another application's file is remarked on", () => {
  expect(upgrade(appOf(pipeline(), { id: "other" }), appOf(pipeline()))).toContain("upgrade-other-app?");
});

test("a built application is taken to have run under today's configuration", () => {
  const configs = [
    "cloudflow.topics.metrics { topic.name = prod, cluster = east, consumer-config.group.id = g }",
  ];
  const before = parseApp(storeApp(withFields({ id: "string" })), "app.json");
  expect(upgrade(before, appOf(pipeline(), { configs }))).toEqual(["upgrade-unreadable-records"]);
});

test("a deployed application is taken as it is", () => {
  const configs = ["cloudflow.topics.metrics.topic.name = prod"];
  const [before, after] = [appOf(pipeline(), { kafka: "k:1" }), appOf(pipeline(), { kafka: "k:1", configs })];
  expect(upgrade(before, after)).toEqual(["upgrade-strands-records"]);
});

test("what only some data would break is a warning, within a version and between two", () => {
  const [before, after] = [withFields({ a: "bytes" }), withFields({ a: "string" })];
  const problems = checkUpgrade(before, after);
  expect(codes({ problems })).toEqual(["upgrade-unreadable-records?"]);
  expect(problems[0]?.message).toContain("(Metric.avsc, as it was), read as `demo.Metric` (Metric.avsc)");
  const shapes = { "demo.Source": before.streamlets[1]!.shape, "demo.Sink": after.streamlets[0]!.shape };
  expect(codes(check(pipeline(), { shapes }))).toEqual(["doubtful-schemas?"]);
});
