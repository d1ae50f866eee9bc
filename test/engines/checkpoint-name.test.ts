import { expect, test } from "vitest";
import { checkpointName } from "../../src/local/hosts/program-host.ts";

const nameOf = (addresses: Record<string, string>, managed: string | null = null) => {
  const inlets = Object.entries(addresses).map(([name, address]) => [
    name,
    { topic: { name, connection: { "bootstrap.servers": address }, producer: {}, consumer: {} } },
  ]);
  const binding: any = { streamlet: "sums", inlets: Object.fromEntries(inlets) };
  return checkpointName(binding, { runtime: { kind: "flink" } } as any, managed);
};

test("a local checkpoint outlasts other inlets and the managed broker's port, but not another broker", () => {
  expect(nameOf({ a: "here:1" }, "here:1")).toBe("sums-flink-e3b0c442");
  expect(nameOf({ b: "here:2", a: "here:2" }, "here:2")).toBe("sums-flink-e3b0c442");
  expect(nameOf({ a: "x:1", b: "y:1" })).toBe(nameOf({ b: "y:1", a: "x:1", c: "x:1" }));
  expect(nameOf({ a: "x:1" })).not.toBe(nameOf({ a: "y:1" }));
});
