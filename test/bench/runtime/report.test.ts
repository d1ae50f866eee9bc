import { expect, test } from "vitest";
import { markdownOf, mediansOf, verdictsOf } from "../../../bench/runtime/report.ts";

test("each target is judged in its own direction, on unrounded figures", () => {
  const verdicts = verdictsOf({
    streamwright: {
      recordsPerSecond: 300,
      peakMiB: 100,
      tenfoldPeakMiB: 111,
      launchMs: 500,
      p99Ms: 4,
      idleCpuPercent: 1,
    },
    "kafka-streams": { recordsPerSecond: 300.1, peakMiB: 300, launchMs: 1001, p99Ms: 3 },
    quix: { recordsPerSecond: 100 },
    kafkajs: { recordsPerSecond: 101 },
  });
  expect(verdicts.map(({ label, met }) => [label, met])).toEqual([
    ["Records a second ÷ Kafka Streams", false],
    ["Records a second ÷ Quix Streams", true],
    ["Records a second ÷ kafkajs", false],
    ["Peak memory ÷ Kafka Streams", true],
    ["Peak memory at ten times the records ÷ at one", false],
    ["Launch to first record ÷ Kafka Streams", true],
    ["p99 latency at 1,000 a second ÷ Kafka Streams", false],
    ["Idle CPU, % of a core", false],
  ]);
});

test("the tables hold medians, and leave out what was not measured", () => {
  const results = mediansOf([
    ...[9000, 1000, 4000].map((recordsPerSecond) => ({
      contender: "streamwright" as const,
      figures: { recordsPerSecond },
    })),
    { contender: "quix", figures: { recordsPerSecond: 2000, launchMs: 700 } },
  ]);
  expect(markdownOf(results).split("\n")).toEqual([
    "| Measure                    | Streamwright | Quix Streams |",
    "| -------------------------- | ------------ | ------------ |",
    "| Records a second           | 4,000        | 2,000        |",
    "| Launch to first record, ms |              | 700          |",
    "",
    "| Streamwright                    | Target     | Measured | Verdict |",
    "| ------------------------------- | ---------- | -------- | ------- |",
    "| Records a second ÷ Quix Streams | at least 3 | 2.00     | missed  |",
  ]);
});
