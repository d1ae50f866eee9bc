import { expect, test } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { checkUpgrade } from "../../../src/blueprint/upgrade/upgrade.ts";
import { appOf, check, Metric, pipeline, shape } from "../support.ts";

const sink = (...texts: string[]) => ({
  configs: texts.map((text) => `streamwright.streamlets.sink { ${text} }`),
});
const foreign = (settings: string) =>
  `blueprint { streamlets.sink = demo.Sink, topics.logs { consumers = [sink.in], ${settings} } }`;
const broadcast = {
  shapes: { "demo.Sink": shape([], [], { inlets: { in: { schema: Metric, broadcast: true } } }) },
};

test("`on-error` merges across layers and reaches the binding", () => {
  const app = appOf(
    pipeline(),
    sink(
      "on-error { action = skip, retries = 1 }",
      "on-error { retries = 0, back-off = 2 s, max-in-a-row = 5 }",
    ),
  );
  expect(bindingOf(app, "sink").onError).toEqual({ action: "skip", retries: 0, backOff: 2000, maxInARow: 5 });
  expect(bindingOf(app, "sink").inlets.in.deadLetters).toBe("demo.sink.in.dead-letters");
});

test.each([
  ["latest", "latest"],
  ['"2025-01-31T09:00:00+01:00"', { time: Date.UTC(2025, 0, 31, 8) }],
  ["{ 0 = 120, 3 = 95 }", { offsets: { 0: 120, 3: 95 } }],
  ['"0=120, 3=95"', { offsets: { 0: 120, 3: 95 } }],
])("start = %s", (text, start) => {
  expect(bindingOf(appOf(pipeline(), sink(`inlets.in.start = ${text}`)), "sink").inlets.in.start).toEqual(
    start,
  );
});

test.each([
  ["on-error.action = retry", "invalid-value"],
  ["on-error.retrys = 1", "unknown-key"],
  ["on-error.back-off = 0", "invalid-value"],
  ["inlets.input.start = latest", "unknown-key"],
  ['inlets.in.start = "2025-01-31T08:00:00"', "invalid-value"],
  ['inlets.in.start = "2025-02-30T08:00:00Z"', "invalid-value"],
  ["inlets.in.start = 1700000000000", "invalid-value"],
  ["inlets.in.start { first = 1 }", "invalid-value"],
])("%s is refused", (text, code) => {
  expect(check(pipeline(), sink(text)).problems).toMatchObject([{ code, streamlet: "sink", line: 1 }]);
});

test("a pattern reaches the binding", () => {
  const { topic } = bindingOf(appOf(foreign('managed = false, topic.pattern = "logs-.*"')), "sink").inlets.in;
  expect([topic.pattern, topic.settings]).toEqual(["logs-.*", {}]);
});

test.each([
  [foreign('topic.pattern = "a.*"'), {}, "invalid-topic-pattern"],
  [pipeline('managed = false, topic.pattern = "a.*"'), {}, "invalid-topic-pattern"],
  [foreign('managed = false, topic.pattern = "a.*"'), broadcast, "invalid-topic-pattern"],
  [foreign('managed = false, topic.pattern = "*"'), {}, "invalid-value"],
])("a pattern is refused where it cannot work: %#", (blueprint, options, code) => {
  expect(check(blueprint, options).problems).toMatchObject([{ code }]);
});

test("an upgrade strands records by a new group that starts at the end, but not by moving a broadcast inlet", () => {
  const kafka = "kafka:9092";
  const codes = (before, after) => checkUpgrade(before, after).map(({ code }) => code);
  const regrouped = appOf(pipeline("consumer-config.group.id = other"), {
    kafka,
    ...sink("inlets.in.start = latest"),
  });
  expect(codes(appOf(pipeline(), { kafka }), regrouped)).toEqual(["upgrade-strands-records"]);
  expect(
    codes(
      appOf(pipeline(), { kafka, ...broadcast }),
      appOf(pipeline("topic.name = b"), { kafka, ...broadcast }),
    ),
  ).toEqual([]);
});
