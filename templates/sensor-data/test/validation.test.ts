import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { Metric } from "#schemas/sensordata";
import { MetricsValidation } from "../src/main/typescript/sensordata/validation.ts";

const deviceId = "7b1f0c52-3a9e-4d07-9c41-58e2a6d0b113";
const power = (value: number): Metric => ({ deviceId, timestamp: new Date(0), name: "power", value });

test("negative values are set aside, under their device's key", async () => {
  await using validation = await testStreamlet(MetricsValidation);

  await validation.inlets.in.send(power(2), power(-1), power(0));

  expect(validation.outlets.valid.values).toEqual([power(2), power(0)]);
  expect(validation.outlets.invalid.records).toEqual([
    { key: deviceId, value: { metric: power(-1), error: "power is below 0" } },
  ]);
});

test("the floor can be raised", async () => {
  await using validation = await testStreamlet(MetricsValidation, { params: { floor: 3 } });

  await validation.inlets.in.send(power(2));

  expect(validation.outlets.valid.values).toEqual([]);
  expect(validation.outlets.invalid.values).toHaveLength(1);
});
