import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { adminServer } from "../../src/runtime/process/admin-server.ts";
import { pipe } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

test("probes follow the streamlet from start to stop, and metrics count its records", async () => {
  const r = await rig();
  const loaded = deferred();
  const run = r.start(
    pipe(async ({ inlets, outlets }) => {
      await loaded.promise;
      inlets.in.filter((n) => n > 1).to(outlets.out);
    }),
  );
  const server = adminServer(run).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const get = (path) => fetch(`http://127.0.0.1:${server.address().port}${path}`);
  const probes = async () => [(await get("/live")).status, (await get("/ready")).status];

  expect(await probes()).toEqual([200, 503]);
  loaded.resolve();
  await run.ready;
  expect(await probes()).toEqual([200, 200]);
  await r.write([1, 2, 3]);
  await run.stop();
  await r.write([4, 5, 6, 7]);
  expect(await probes()).toEqual([200, 503]);
  const metrics = await (await get("/metrics")).text();
  expect(metrics).toContain('streamwright_inlet_records_total{port="in"} 3');
  expect(metrics).toContain('streamwright_outlet_records_total{port="out"} 2');
  expect(metrics).toContain('streamwright_inlet_latency_seconds_count{port="in"} 1');
  expect(metrics).toContain('streamwright_outlet_latency_seconds_count{port="out"} 1');
  expect(metrics).toContain('streamwright_inlet_lag{port="in"} 4');
});
