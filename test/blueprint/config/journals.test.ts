import { expect, test } from "vitest";
import { appOf, check, codes, Metric, pipeline, shape } from "../support.ts";

const shapes = {
  "demo.Sink": shape([], [], { inlets: { in: { schema: Metric, broadcast: true, journal: true } } }),
};

test("a journal's topic has one partition and keeps all, whatever its cluster says, unless it says otherwise", () => {
  const configs = [
    "streamwright.kafka-clusters.default { partitions = 9, topic { retention.ms = 1, flush.ms = 2 } }",
  ];
  const [topic] = appOf(pipeline("topic.retention.bytes = 1000"), { shapes, configs }).topics;
  expect([topic.partitions, topic.settings]).toEqual([
    1,
    { "cleanup.policy": "delete", "flush.ms": "2", "retention.bytes": "1000", "retention.ms": "-1" },
  ]);
});

test.each(["partitions = 2", "topic.partitions = 6"])("%s is refused for a journal", (setting) => {
  const result = check(pipeline(setting), { shapes });
  expect([codes(result), result.problems[0].line]).toEqual([["journal-partitioned"], 5]);
});
