import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { TaxiFare, TaxiRide } from "#schemas/taxiride";
import { TaxiRideProcessor } from "../src/main/typescript/taxiride/processor.ts";

const shared = { rideId: 7n, taxiId: 100n, driverId: 500n, startTime: new Date(0) };
const route = { startLon: -74, startLat: 40.7, endLon: -73.9, endLat: 40.8 };
const ride: TaxiRide = { ...shared, ...route, isStart: true, passengerCnt: 2, endTime: new Date(0) };
const fare: TaxiFare = { ...shared, paymentType: "CSH", tip: 0, tolls: 0, totalFare: 12.5 };
const paid = { rideId: 7n, passengerCnt: 2, totalFare: 12.5 };

test("a ride waits for its fare", async () => {
  await using processor = await testStreamlet(TaxiRideProcessor);

  await processor.inlets.rides.send(ride);
  await processor.clock.advance("2 hours");
  await processor.inlets.fares.send({ ...fare, rideId: 8n, totalFare: 99 }, fare);

  expect(processor.outlets.paid.records).toEqual([{ key: "7", value: paid }]);
});

test("a fare waits for its ride, whose end does not count again", async () => {
  await using processor = await testStreamlet(TaxiRideProcessor);

  await processor.inlets.fares.send(fare);
  await processor.clock.advance("2 hours");
  await processor.inlets.rides.send(ride, { ...ride, isStart: false });
  await processor.clock.advance("1 day");

  expect(processor.outlets.paid.values).toEqual([paid]);
  expect(processor.outlets.unpaid.values).toEqual([]);
});

test("a ride whose fare does not come in time is unpaid", async () => {
  await using processor = await testStreamlet(TaxiRideProcessor, { params: { within: "10 minutes" } });

  await processor.inlets.rides.send(ride);
  await processor.clock.advance("10 minutes");
  expect(processor.outlets.unpaid.values).toEqual([]);

  await processor.clock.advance("2 minutes");
  await processor.inlets.fares.send(fare);
  expect(processor.outlets.unpaid.values).toEqual([ride]);
  expect(processor.outlets.paid.values).toEqual([]);
});
