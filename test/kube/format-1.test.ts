import { expect, onTestFinished, test } from "vitest";
import { bindingOf } from "../../src/blueprint/binding/binding.ts";
import { checkUpgrade } from "../../src/blueprint/upgrade/upgrade.ts";
import { reconfigure } from "../../src/blueprint/verify.ts";
import { recordIn } from "../../src/kube/live/record.ts";
import { ownerOf } from "../../src/kube/model/metadata.ts";
import { nextSettings } from "../../src/kube/model/settings.ts";
import { MemoryLog } from "../../src/log/memory/memory-log.ts";
import { systemTime } from "../../src/runtime/clock.ts";
import { createLogger } from "../../src/runtime/logger.ts";
import { StreamletRunner } from "../../src/runtime/runner/runner.ts";
import { avro, codecOf, inlet, outlet, param, streamlet } from "../../src/streamlet/index.ts";
import { format1Binding, format1Objects } from "./format-1.ts";

test("the objects of format 1 are known as the application's own", () => {
  expect(new Set(format1Objects.map(ownerOf))).toEqual(new Set(["shop"]));
});

test("a record of format 1 opens, and gives its images bindings that they can read", () => {
  const { release, settings } = recordIn(format1Objects, "shop")!;
  expect(release).toMatchObject({ serviceAccount: "default", claims: [{ claim: "archive" }] });
  const { configs } = nextSettings(release.app, settings, { configs: [] }, true);
  const { app, problems } = reconfigure(release.app, { purpose: "deploy", configs });
  expect([...problems, ...checkUpgrade(release.app, app!)]).toEqual([]);
  for (const name of ["ingress", "pricing", "archive"])
    expect(bindingOf(app!, name)).toMatchObject(format1Binding(name));
});

test("a binding of format 1 runs", async () => {
  const Order = avro<{ id: string }>({
    type: "record",
    name: "Order",
    fields: [{ name: "id", type: "string" }],
  });
  const pricing = streamlet({
    inlets: { in: inlet(Order) },
    outlets: { out: outlet(Order) },
    params: { label: param.string() },
    logic: ({ inlets, outlets, params }) =>
      inlets.in.map(({ id }) => ({ id: `${id} ${params.label}` })).to(outlets.out),
  });
  const [log, binding, codec] = [new MemoryLog(), format1Binding("pricing"), await codecOf(Order)];
  const run = new StreamletRunner(pricing, binding, {
    connect: async () => log,
    time: systemTime,
    logger: createLogger(binding, () => {}),
    host: "127.0.0.1",
  });
  onTestFinished(async () => void (await run.stop()));
  await run.ready;
  const record = { key: null, value: codec.encode({ id: "a" }), headers: [], timestamp: 0 };
  await (await log.writer(["orders"])).append("orders", record);
  const output = () => log.records("pricing").map(({ value }) => codec.decode(value!));
  await expect.poll(output, { timeout: 30_000 }).toEqual([{ id: "a 1.10" }]);
});
