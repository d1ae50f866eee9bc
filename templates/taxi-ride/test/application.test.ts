import { readFileSync } from "node:fs";
import { testApp } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { TaxiRide, TaxiRideFare } from "#schemas/taxiride";

const folder = new URL("..", import.meta.url);

async function post(url: string, file: string) {
  for (const body of readFileSync(new URL(file, folder), "utf8").trim().split("\n")) {
    expect((await fetch(url, { method: "POST", body })).status).toBe(202);
  }
}

// Each seed has the partitions and the streamlets take turns in another order.
test.each([1, 2, 3])("rides meet their fares, and the one without is reported (seed %i)", async (shuffle) => {
  await using app = await testApp(folder, { params: { generator: { rate: 0 } }, shuffle });

  await post(app.servers["ride-ingress"], "test-data/rides.jsonl");
  await post(app.servers["fare-ingress"], "test-data/fares.jsonl");
  await app.clock.advance("4 hours");

  const fares = app.topic<TaxiRideFare>("ride-fares").values;
  expect(fares.sort((a, b) => Number(a.rideId - b.rideId))).toEqual([
    { rideId: 1n, passengerCnt: 1, totalFare: 21 },
    { rideId: 2n, passengerCnt: 3, totalFare: 58.25 },
    { rideId: 3n, passengerCnt: 2, totalFare: 9.5 },
  ]);
  expect(app.topic<TaxiRide>("unpaid-rides").values).toMatchObject([{ rideId: 4n }]);
});
