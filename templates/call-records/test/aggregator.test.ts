import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { CallRecord } from "#schemas/callrecords";
import { CallStatsAggregator } from "../src/main/typescript/callrecords/aggregator.ts";

const noon = new Date("2025-06-01T12:00:00Z");
const start = () =>
  testStreamlet(CallStatsAggregator, {
    startAt: noon,
    params: { window: "1 minute", lateness: "30 seconds" },
  });

/** A call that ended so many seconds after noon. */
const call = (second: number, duration: number): CallRecord => ({
  user: "555-0100",
  other: "555-0150",
  direction: "Outgoing",
  duration: BigInt(duration),
  timestamp: BigInt(noon.getTime() / 1000 + second),
});

test("a window sums up the calls of all sources, though no later one comes", async () => {
  await using aggregator = await start();

  await aggregator.inlets.north.send(call(5, 10));
  await aggregator.inlets.south.send(call(20, 20));
  await aggregator.inlets.posted.send(call(1, 60));
  await aggregator.clock.advance("2 minutes");

  expect(aggregator.outlets.stats.values).toEqual([
    { startTime: noon, windowDuration: 60, calls: 3n, avgCallDuration: 30, totalCallDuration: 90n },
  ]);
});

test("a source that is behind the others loses nothing", async () => {
  await using aggregator = await start();

  await aggregator.inlets.north.send(...[0, 30, 60, 90, 120].map((second) => call(second, 1)));
  await aggregator.inlets.south.send(call(10, 100));
  await aggregator.clock.advance("5 minutes");

  expect(aggregator.outlets.stats.values.map((stats) => stats.totalCallDuration)).toEqual([102n, 2n, 1n]);
});

test("a call counts until its source is `lateness` past the end of its window", async () => {
  await using aggregator = await start();

  await aggregator.inlets.north.send(call(30, 1), call(60, 1), call(89, 1), call(59, 10));
  await aggregator.inlets.north.send(call(90, 1), call(58, 100));
  await aggregator.clock.advance("5 minutes");

  expect(aggregator.outlets.stats.values[0].totalCallDuration).toBe(11n);
  expect(aggregator.outlets.late.values).toEqual([call(58, 100)]);
});

test("a call from a clock that is an hour fast makes no other late", async () => {
  await using aggregator = await start();

  await aggregator.inlets.north.send(call(1, 1), call(3600, 100), call(2, 1));
  await aggregator.clock.advance("5 minutes");

  expect(aggregator.outlets.stats.values).toMatchObject([{ totalCallDuration: 2n }]);
});

test.each([
  ["a number is missing", { user: "" }],
  ["the duration is negative", { duration: -1n }],
  ["the timestamp is not in seconds", { timestamp: BigInt(noon.getTime()) }],
])("a call is set aside if %s", async (error, change) => {
  await using aggregator = await start();
  const record = { ...call(1, 10), ...change };

  await aggregator.inlets.posted.send(record);
  await aggregator.clock.advance("5 minutes");

  expect(aggregator.outlets.invalid.values).toEqual([{ record, error: expect.stringContaining(error) }]);
  expect(aggregator.outlets.stats.values).toEqual([]);
});
