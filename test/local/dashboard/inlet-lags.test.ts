import { expect, test } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { inletLags } from "../../../src/local/dashboard/inlet-lags.ts";
import { builtApp } from "../../kube/apps.ts";

const schema = { type: "record", name: "Order", fields: [{ name: "id", type: "string" }] };
const port = { schema: { definition: { format: "avro", name: "Order", schema } } };
const repartitioned = {
  inlets: { in: { ...port, key: { kind: "field", field: "id" } } },
  state: { last: port },
  exactlyOnce: true,
};

/** The groups are 100 behind on the inlet's last topic, and 7 on the one before a repartition. */
async function lagOf(shape: object, reported?: number[]) {
  const app = builtApp({ streamlets: ["ingress", "reader"], shapes: { reader: shape } });
  const { topic, repartitions } = bindingOf(app, "reader").inlets.in!;
  const rows = [
    ...[60, 40].map((lag) => ({ inlet: "reader.in", topic: topic.name, lag })),
    ...(repartitions ? [{ inlet: "reader.in", topic: repartitions.topic.name, lag: 7 }] : []),
  ];
  const flows = reported?.map((lag) => ({
    inlets: new Map([["in", { records: 0, errors: 0, rate: 0, lag }]]),
    outlets: new Map(),
  }));
  const running = { app, access: { offsets: async () => rows } } as any;
  return (await inletLags(app.streamlets[1]!, running, flows)).in;
}

test("the replicas' metrics give an inlet's lag, and its group does while one is down", async () => {
  expect(await lagOf({}, [2, 3])).toEqual({ source: 5, repartition: null });
  expect(await lagOf({})).toEqual({ source: 100, repartition: null });
});

test("only the group knows the lag before a repartition", async () => {
  expect(await lagOf(repartitioned, [2, 3])).toEqual({ source: 7, repartition: 5 });
  expect(await lagOf(repartitioned)).toEqual({ source: 7, repartition: 100 });
});

test("a broadcast inlet has its replicas' mean lag, and no group to ask", async () => {
  const broadcast = { inlets: { in: { ...port, broadcast: true } } };
  expect(await lagOf(broadcast, [2, 3])).toEqual({ source: 3, repartition: null });
  expect(await lagOf(broadcast)).toEqual({ source: null, repartition: null });
});
