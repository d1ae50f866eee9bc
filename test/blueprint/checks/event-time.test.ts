import { expect, test } from "vitest";
import { checkFlow } from "../flows.ts";

const elsewhere = 'bootstrap.servers = "other:9092"';

function warnings(topics) {
  const { app, problems } = checkFlow(topics);
  expect(app, JSON.stringify(problems)).toBeDefined();
  return problems.filter(({ code }) => code === "event-time-inexact");
}

test.each(
  Object.entries({
    "a chain": { a: "source > step", b: "step > window1", c: "window1 > window2" },
    "a diamond": { a: "source > left right", b: "left right > window" },
    "a source beside a relay": { a: "source1 > step", b: "step source2 > window" },
    "a topic of outsiders": { a: "> window; managed = false" },
    "a container that is a source": { a: "container > window" },
    "a container after the last window": {
      a: "source > window",
      b: "window > container",
      c: "container > sink",
    },
    "sources and a cycle with no state after them": { a: "source1 source2 step > step sink" },
    "a container that reads one partition": {
      a: "source > container; partitions = 1",
      b: "container > window",
    },
    "a copy of one partition": { a: `source > copy; partitions = 1, ${elsewhere}`, b: "copy > window" },
    "a join of single partitions": {
      a: "source1 > flink; partitions = 1",
      b: "source2 > flink; partitions = 1",
      c: "flink > window",
    },
    "an inlet without a watermark": { a: "source1 > flink", b: "source2 source3 > flink", c: "flink > sink" },
  }),
)("%s has no warning", (_, topics) => {
  expect(warnings(topics)).toEqual([]);
});

test("a container is reported once, at its outlet, however many windows follow", () => {
  const topics = {
    a: "source > container",
    b: "container > step",
    c: "step > window1 window2",
    d: "container > window3",
  };

  expect(warnings(topics)).toMatchObject([
    {
      severity: "warning",
      message:
        "Event time does not carry through `container`, which is a container streamlet. If `window3` uses event time, it may drop records as late.",
      hint: expect.stringContaining("write it in TypeScript"),
      streamlet: "container",
      file: "blueprint.conf",
      line: 6,
      column: 25,
    },
  ]);
});

test.each([
  [
    { a: "source > spark", b: "spark > flink", c: "flink > sink" },
    "Event time does not carry through `spark`, which is a Spark streamlet. `flink` may drop records as late.",
  ],
  [{ a: "source > clause", b: "clause > sink" }, "The query of `clause.out` has a `WATERMARK` clause"],
  [{ a: `source > copy; ${elsewhere}`, b: "copy > window" }, "`copy`, which reads another Kafka cluster."],
  [
    { a: "source > step", b: "step > container; partitions = 1", c: "container > window" },
    "does not carry through `container`",
  ],
  [
    { a: "source1 > spark; partitions = 1", b: "source2 > spark; partitions = 1", c: "spark > window" },
    "does not carry through `spark`",
  ],
  [
    { a: "source retry > window1", b: "window1 > retry window2" },
    "`window1` has state and is in a cycle, so it cannot wait for the records that come round. If `window1` uses",
  ],
  [
    { a: "source retry > step", b: "step > retry", c: "step > window1 window2" },
    "waits only a few laps for records in the cycle through `retry`. If `window1` uses",
  ],
  [
    { a: "source1 source2 container > step", b: "step > window1 window2" },
    "The records of `source1`, `source2` and `container` mix in `a`",
  ],
])("%j has one warning", (topics, message) => {
  expect(warnings(topics).map((each) => each.message)).toEqual([expect.stringContaining(message)]);
});
