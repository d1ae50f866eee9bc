import { onTestFinished } from "vitest";
import { avro, inlet, outlet, streamlet } from "../../src/streamlet/index.ts";
import { testStreamlet } from "../../src/testkit/index.ts";

export const Int = avro<number>("int");

export const Reading = avro<{ id: string; value: number }>({
  type: "record",
  name: "Reading",
  fields: [
    { name: "id", type: "string" },
    { name: "value", type: "double" },
  ],
});

/** A streamlet of integers from `in` to `out`. */
export function pipe(logic: (context: any) => unknown) {
  return streamlet({ inlets: { in: inlet(Int) }, outlets: { out: outlet(Int) }, logic });
}

/** `testStreamlet`, stopped when the test ends. */
export const started: typeof testStreamlet = async (...args) => {
  const harness = await testStreamlet(...args);
  onTestFinished(() => harness.stop());
  return harness;
};

export const range = (count: number, from = 0) => Array.from({ length: count }, (_, index) => from + index);
