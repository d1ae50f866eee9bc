import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { outlet, param, streamlet, volume } from "../../src/streamlet/index.ts";
import { testApp, testStreamlet } from "../../src/testkit/index.ts";
import { appFiles, sinkModule } from "../support/apps.ts";
import { tempFolder } from "../support/files.ts";
import { sensorData } from "../support/sensor-data.ts";
import { Int, pipe, started } from "../support/streamlets.ts";

const Ticker = streamlet({
  outlets: { out: outlet(Int) },
  params: { every: param.duration({ default: "1 minute" }), first: param.int() },
  async logic({ outlets, params, clock, signal }) {
    for (let n = params.first; !signal.aborted; n++) {
      await outlets.out.send(n);
      await clock.sleep(params.every);
    }
  },
});

test("a source runs on the test's clock, with defaults filled in", async () => {
  const t = await started(Ticker, { params: { first: 5 }, startAt: 1000 });
  await t.clock.advance("3 minutes");
  expect([t.outlets.out.values, t.clock.now()]).toEqual([[5, 6, 7, 8], 181_000]);
});

test.each([
  [{}, "first"],
  [{ first: 1.5 }, "first"],
  [{ first: 1, evry: "1 s" }, "Did you mean `every`?"],
])("the parameters %j are refused as configuration would be", async (params, message) => {
  await expect(testStreamlet(Ticker, { params })).rejects.toThrow(message);
});

test("send waits for handlers that do real I/O", async () => {
  const t = await started(
    pipe(({ inlets, outlets }) => inlets.in.mapAsync(2, (n) => setTimeout(30, n)).to(outlets.out)),
  );
  await t.inlets.in.send(1, 2, 3);
  expect(t.outlets.out.values).toEqual([1, 2, 3]);
});

test("take waits for a source that reads a volume, and gives each record once", async () => {
  const Lines = streamlet({
    outlets: { out: outlet(Int) },
    volumes: { data: volume("/mnt/data"), scratch: volume("/mnt/scratch") },
    async logic({ outlets, volumes }) {
      await writeFile(join(volumes.scratch, "note"), "");
      for (const line of (await readFile(join(volumes.data, "n"), "utf8")).split(","))
        await outlets.out.send(+line);
    },
  });
  const data = tempFolder({ n: "1,2,3" });
  const t = await started(Lines, { volumes: { data } });
  expect([await t.outlets.out.take(2), await t.outlets.out.take(1)]).toEqual([[1, 2], [3]]);
  await t.stop();
  expect([existsSync(data), existsSync(t.volumes.scratch)]).toEqual([true, false]);
});

describe("a failure reaches the test", () => {
  const Failing = pipe(({ inlets, outlets }) => inlets.in.map((n) => n / 2).to(outlets.out));

  test("from send, and only once", async () => {
    const t = await testStreamlet(Failing);
    await expect(t.inlets.in.send(1)).rejects.toThrow("must be a whole number");
    await expect(t.stop()).resolves.toBeUndefined();
  });

  test("from a take that would wait for ever", async () => {
    const t = await testStreamlet(Failing);
    await Promise.all(
      [t.outlets.out.take(1), t.inlets.in.send(1)].map((waiting) =>
        expect(waiting).rejects.toThrow("whole number"),
      ),
    );
  });

  test("from stop, if nothing else has shown it", async () => {
    const t = await testStreamlet(
      streamlet({ logic: ({ onStop }) => onStop(() => Promise.reject(new Error("untidy"))) }),
    );
    await expect(t.stop()).rejects.toThrow("untidy");
  });
});

test("stop lets the clock run on for the records in hand", async () => {
  const t = await started(
    pipe(({ inlets, outlets, clock }) =>
      inlets.in.mapAsync(1, (n) => clock.sleep("1 day").then(() => n)).to(outlets.out),
    ),
  );
  await t.inlets.in.send(1);
  await t.stop();
  expect(t.outlets.out.values).toEqual([1]);
});

test("a runner's fake timers do not stall it", async ({ onTestFinished }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const t = await testStreamlet(pipe(({ inlets, outlets }) => inlets.in.to(outlets.out)));
  await t.inlets.in.send(1);
  await t.stop();
  expect(t.outlets.out.values).toEqual([1]);
});

test("a whole blueprint runs with the test's parameters, and any topic can be fed", async () => {
  const app = await testApp(sensorData(), { params: { validation: { floor: 5 } } });
  const deviceId = "7b1f0c52-3a9e-4d07-9c41-58e2a6d0b113";
  await app
    .topic("sensor-data")
    .send({ deviceId, timestamp: new Date(0), measurements: { power: 4, rotorSpeed: 5, windSpeed: 6 } });
  expect(app.topic("valid-metrics").records.map(({ key, value }) => [key, value.value])).toEqual([
    [deviceId, 5],
    [deviceId, 6],
  ]);
  expect(app.logs.filter(({ streamlet }) => streamlet === "invalid-logger")).toMatchObject([
    { msg: expect.stringContaining("power is below 5") },
  ]);
  expect(() => app.topic("metric")).toThrow("Did you mean `metrics`?");
  await app.stop();
});

const Failing = pipe(({ inlets }) => inlets.in.forEach(() => Promise.reject(new Error("No."))));

test.each([
  [() => testStreamlet(undefined), "needs what `streamlet()` returns"],
  [() => testStreamlet(Failing, { param: {} }), "Did you mean `params`?"],
  [() => testApp(".", { config: [] }), "`testApp` has no option `config`"],
  [() => testStreamlet(Failing, { startAt: "2025-03-01" }), "must be a Date or epoch milliseconds"],
  [() => testStreamlet(Failing, { startAt: new Date("soon") }), "must be a Date or epoch milliseconds"],
  [() => testStreamlet(Failing, { onError: { action: "skp" } }), "`onError.action` must be"],
  [() => testStreamlet(Failing, { onError: { backoff: 1 } }), "Did you mean `backOff`?"],
])("a mistake in a test's options is refused: %#", async (start, message) => {
  await expect(start()).rejects.toThrow(message);
});

test("a back-off is a duration like any other", async () => {
  const t = await started(Failing, { onError: { retries: 1, backOff: "2 seconds" } });
  await t.inlets.in.send(1);
  await t.clock.advance(1999);
  expect(t.deadLetters()).toEqual([]);
  await t.clock.advance(1);
  expect(t.deadLetters()).toMatchObject([{ attempts: 2 }]);
});

test("a record sent after the stop is refused", async () => {
  const t = await started(Failing);
  await t.stop();
  await expect(t.inlets.in.send(1)).rejects.toThrow("have stopped");
});

test("a missing parameter's advice names the test's options", async () => {
  await expect(testStreamlet(Ticker)).rejects.toThrow("has no value. Give it in the option `params`.");
  const folder = tempFolder(
    appFiles({
      "src/demo/sink.ts": sinkModule().replace('{ default: "none" }', ""),
      "local.conf": "streamwright.streamlets.sink.config-parameters.label = a",
    }),
  );
  await expect(testApp(folder)).rejects.toThrow('`params: { "sink": { … } }`, or name a file in `conf`');
});

test("a record that an outlet refuses is not blamed on the input", async () => {
  const t = await started(pipe(({ inlets, outlets }) => inlets.in.map(String).to(outlets.out)));
  await expect(t.inlets.in.send(1)).rejects.toThrow("the outlet `out` refused what was written to it: ");
});
