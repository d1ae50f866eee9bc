import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { PrecipitationData } from "#schemas/rainradar";
import { RainClutterPartitioner } from "../src/main/typescript/rainradar/partitioner.ts";

const timestamp = new Date(0);
const location = { lat: 60.39, lng: 5.32, city: "Bergen" };
const reading = (value: number): PrecipitationData => ({ timestamp, location, value });

test("nothing is dropped but a dry reading, and 0.1 is rain", async () => {
  await using partitioner = await testStreamlet(RainClutterPartitioner);

  await partitioner.inlets.in.send(reading(0), reading(0.099), reading(0.1));

  const { rain, clutter } = partitioner.outlets;
  expect(rain.records).toEqual([{ key: "Bergen", value: { timestamp, city: "Bergen", value: 0.1 } }]);
  expect(clutter.records).toEqual([{ key: "Bergen", value: reading(0.099) }]);
});

test("the threshold can be raised", async () => {
  await using partitioner = await testStreamlet(RainClutterPartitioner, { params: { threshold: 0.5 } });

  await partitioner.inlets.in.send(reading(0.3));

  expect(partitioner.outlets.rain.values).toEqual([]);
  expect(partitioner.outlets.clutter.values).toEqual([reading(0.3)]);
});
