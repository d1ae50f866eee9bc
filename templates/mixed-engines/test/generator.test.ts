import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import { CallGenerator } from "../src/main/typescript/calls/generator.ts";

test("calls come at the rate that is asked for, each with its charge", async () => {
  await using generator = await testStreamlet(CallGenerator, { params: { rate: 2 } });

  await generator.clock.advance("9900 ms");

  const ids = generator.outlets.calls.values.map(({ id }) => id);
  expect(new Set(ids).size).toBe(20);
  expect(generator.outlets.charges.values.map(({ callId }) => callId)).toEqual(ids);
});
