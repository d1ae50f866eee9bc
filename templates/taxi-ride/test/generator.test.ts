import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import { TaxiGenerator } from "../src/main/typescript/taxiride/generator.ts";

test("some fares come before their rides and some after, and a stop completes them all", async () => {
  await using generator = await testStreamlet(TaxiGenerator, { params: { rate: 1 } });
  const { rides, fares } = generator.outlets;
  const ids = (records: readonly { rideId: bigint }[]) => records.map(({ rideId }) => rideId).sort();
  const cameFirst = new Set<string>();

  for (let second = 0; second < 20; second++) {
    await generator.clock.advance("1 second");
    if (ids(rides.values).some((id) => !ids(fares.values).includes(id))) cameFirst.add("ride");
    if (ids(fares.values).some((id) => !ids(rides.values).includes(id))) cameFirst.add("fare");
  }
  await generator.stop();

  expect(cameFirst).toEqual(new Set(["ride", "fare"]));
  expect(rides.values).toHaveLength(21);
  expect(ids(fares.values)).toEqual(ids(rides.values));
});

test("the seed decides the fares", async () => {
  async function faresOf(seed: number) {
    await using generator = await testStreamlet(TaxiGenerator, { params: { seed } });
    await generator.clock.advance("5 seconds");
    return generator.outlets.fares.values;
  }

  expect(await faresOf(1)).toEqual(await faresOf(1));
  expect(await faresOf(1)).not.toEqual(await faresOf(2));
});
