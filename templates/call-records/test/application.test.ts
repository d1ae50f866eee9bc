import { readFileSync } from "node:fs";
import { testApp } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { AggregatedCallStats, CallRecord } from "#schemas/callrecords";

const folder = new URL("..", import.meta.url);
const calls = readFileSync(new URL("test-data/calls.jsonl", folder), "utf8").trim().split("\n");

// Each seed has the partitions and the streamlets take turns in another order.
test.each([1, 2, 3])("valid posted calls are summed up by the minute (seed %i)", async (shuffle) => {
  const params = { "north-generator": { rate: 0 }, "south-generator": { rate: 0 } };
  await using app = await testApp(folder, { params, shuffle });

  for (const body of calls) {
    const response = await fetch(app.servers["http-ingress"], { method: "POST", body });
    expect(response.status).toBe(202);
  }
  await app.clock.advance("5 minutes");

  expect(app.topic<AggregatedCallStats>("call-stats").values).toMatchObject([
    { startTime: new Date("2026-01-01T00:00:00Z"), avgCallDuration: 60, totalCallDuration: 180n },
    { startTime: new Date("2026-01-01T00:01:00Z"), avgCallDuration: 150, totalCallDuration: 300n },
  ]);
  expect(app.topic("invalid-calls").values).toHaveLength(2);
});

test("with the local settings, a window has every valid call that was made up for it", async () => {
  await using app = await testApp(folder, { conf: ["src/main/resources/local.conf"], shuffle: 1 });

  await app.clock.advance("15 seconds");

  const [, stats] = app.topic<AggregatedCallStats>("call-stats").values;
  const start = stats.startTime.getTime() / 1000;
  const durations = ["north-calls", "south-calls"]
    .flatMap((topic) => app.topic<CallRecord>(topic).values)
    .filter(({ timestamp, duration }) => timestamp >= start && timestamp < start + 5 && duration >= 0)
    .map(({ duration }) => duration);
  expect(stats.totalCallDuration).toBe(durations.reduce((sum, duration) => sum + duration));
  expect(app.topic("late-calls").values).toEqual([]);
});
