import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { deferred } from "../../../src/common/promises.ts";
import { ModelUpdate } from "../../../src/connectors/index.ts";
import { avro, codecOf } from "../../../src/streamlet/index.ts";
import { rig } from "../../runtime/rig.ts";
import { started } from "../../support/streamlets.ts";
import { Long, numberServer, Result, resultFields, summary } from "./support.ts";

/** The model `+n` adds n and refuses negative numbers, `misfit` gives text, and no other loads. */
function adders(hooks = {}) {
  const events = [];
  const scorer = {
    async load({ name }) {
      events.push(`load ${name}`);
      await hooks.load?.(name);
      if (!/^(?:\+\d+|misfit)$/.test(name)) throw new Error("It is garbage.");
      return {
        async score(x) {
          await hooks.score?.(x, name);
          if (x < 0n) throw new Error("It is negative.");
          return name === "misfit" ? "text" : x + BigInt(name);
        },
        close: () => events.push(`close ${name}`),
      };
    },
  };
  return { events, server: numberServer(scorer) };
}

const named = (...names) => names.map((name) => ({ name }));
const said = (logs, level) => logs.filter((entry) => entry.level === level).map(({ msg }) => msg);
const away = () => Object.assign(new Error("Nobody is there."), { code: "ECONNREFUSED" });

/** Replicas on one log, which outlives them. */
async function replicas(server, concurrency = 1) {
  const r = await rig();
  const configured = { ...server, logic: (context) => server.logic({ ...context, params: { concurrency } }) };
  return {
    ...r,
    async start() {
      const run = r.start(configured, { onError: {} });
      await run.ready;
      return run;
    },
    offer: (...names) => r.write(named(...names), { schema: ModelUpdate }, "models"),
    send: (...numbers) => r.write(numbers, { schema: Long }),
    results: async () => (await r.output(Result)).map(summary),
  };
}

describe("swapping", () => {
  test("records wait for the first model, and each result names its model and its time", async () => {
    const t = await started(adders().server);
    await t.inlets.in.send(1, 2);
    expect([t.outlets.out.values, said(t.logs, "warn")]).toEqual([
      [],
      [expect.stringContaining("no model yet")],
    ]);
    await t.inlets.models.send({ name: "+10" });
    await t.inlets.models.send({ name: "+20", version: "b" });
    await t.inlets.in.send(3);
    expect(t.outlets.out.values.map(summary)).toEqual([
      ["+10", 11n],
      ["+10", 12n],
      ["+20:b", 23n],
    ]);
    for (const { scoringMillis } of t.outlets.out.values) expect(scoringMillis).toBeGreaterThan(0);
  });

  test.each([
    [{ name: "garbage" }, "It is garbage.", []],
    [{ name: "misfit" }, "It cannot score the sample. `y` must be", ["close misfit"]],
    [{ name: "" }, "`name` is empty", []],
    [{ name: "+2", formatVersion: 2 }, "Upgrade Streamwright", []],
  ])("%o is refused, and the old model goes on", async (update, why, closed) => {
    const { server, events } = adders();
    const t = await started(server);
    await t.inlets.models.send({ name: "+1" }, update);
    await t.inlets.in.send(1);
    expect(t.outlets.out.values.map(summary)).toEqual([["+1", 2n]]);
    expect(said(t.logs, "error")).toEqual([expect.stringContaining(why)]);
    expect(events.filter((event) => event.startsWith("close"))).toEqual(closed);
  });

  test("the old model serves while the new one loads, and is closed after its last call", async () => {
    const [loading, scoring] = [deferred(), deferred()];
    const { server, events } = adders({
      load: (name) => name === "+2" && loading.promise,
      score: (x) => x === 20n && scoring.promise,
    });
    const r = await replicas(server, 2);
    const run = await r.start();
    await r.offer("+1", "+2");
    await r.send(10, 20);
    loading.resolve();
    await r.turns();
    await r.send(30);
    expect(events).toEqual(["load +1", "load +2"]);
    scoring.resolve();
    await r.turns();
    expect(await r.results()).toEqual([
      ["+1", 11n],
      ["+1", 21n],
      ["+2", 32n],
    ]);
    await run.stop();
    expect(events.slice(2)).toEqual(["close +1", "close +2"]);
  });

  test("a model that keeps the processor busy still lets a control record in", async () => {
    const spin = () => {
      for (const until = performance.now() + 2; performance.now() < until; );
    };
    const r = await replicas(
      adders({
        score(x) {
          if (x === 1n) setImmediate(() => r.offer("+2"));
          if (!said(r.logs, "info").includes("Serving the model `+2`.")) spin();
        },
      }).server,
    );
    await r.offer("+1");
    await r.start();
    await r.send(1, ...Array(399).fill(10));
    await expect.poll(async () => (await r.results()).length, { timeout: 30_000 }).toBe(400);
    expect((await r.results()).at(-1)).toEqual(["+2", 12n]);
  });
});

describe("a restart", () => {
  test("tries models from the newest until one is sound, before it is ready", async () => {
    const { server, events } = adders();
    const r = await replicas(server);
    await r.offer("+1", "+2", "+3", "garbage", "misfit");
    await r.send(10);
    await r.start();
    expect(events).toEqual(["load misfit", "close misfit", "load garbage", "load +3"]);
    await r.turns();
    expect(await r.results()).toEqual([["+3", 13n]]);
  });

  test("comes to the model that a running replica has, whatever the history", async () => {
    const history = fc.array(fc.constantFrom("+1", "+2", "+3", "garbage", "misfit"), { maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(history, async (names) => {
        const r = await replicas(adders().server);
        const serving = () => r.logs.splice(0).findLast(({ msg }) => msg.startsWith("Serving"))?.model;
        const first = await r.start();
        await r.offer(...names);
        await first.stop();
        const live = serving();
        await (await r.start()).stop();
        expect([live, serving()]).toEqual(Array(2).fill(names.findLast((name) => name.startsWith("+"))));
      }),
      { seed: 7, numRuns: 12 },
    );
  });

  test("waits for a newest model that is out of reach, and brings back no older one", async () => {
    let down = true;
    const { server, events } = adders({ load: () => down && Promise.reject(away()) });
    const r = await replicas(server);
    await r.offer("+1", "+2");
    await r.send(10);
    await r.start();
    await r.advance(5000);
    expect([await r.results(), await r.committed(), new Set(events)]).toEqual([[], 0, new Set(["load +2"])]);
    down = false;
    await r.advance(10_000);
    expect([await r.results(), said(r.logs, "error").length]).toEqual([[["+2", 12n]], 1]);
  });

  test("without a model loses none of the records that were waiting", async () => {
    const r = await replicas(adders().server);
    const first = await r.start();
    await r.send(1, 2);
    expect(await first.stop()).toBeUndefined();
    await r.start();
    await r.offer("+1");
    expect(await r.results()).toEqual([
      ["+1", 2n],
      ["+1", 3n],
    ]);
  });
});

describe("failures", () => {
  test("bad records get errors, however many come in a row, and the log says so without a flood", async () => {
    const t = await started(adders().server);
    await t.inlets.models.send({ name: "+1" });
    await t.inlets.in.send(...Array(30).fill(-1), 1);
    expect(t.outlets.out.values.map(summary)).toEqual([
      ...Array(30).fill(["+1", "It is negative."]),
      ["+1", 2n],
    ]);
    expect(t.logs.flatMap(({ failures }) => failures ?? [])).toEqual([1, 10]);
  });

  test.each([away, () => new Error("Internal error")])(
    "a model that fails on all holds its records: %#",
    async (fault) => {
      let down = false;
      const r = await replicas(adders({ score: () => down && Promise.reject(fault()) }).server);
      await r.offer("+1");
      const run = await r.start();
      down = true;
      await r.send(1, 2);
      await r.advance(60_000);
      expect([await r.results(), await r.committed(), run.healthy]).toEqual([[], 0, false]);
      down = false;
      await r.advance(10_000);
      expect([await r.results(), run.healthy]).toEqual([
        [
          ["+1", 2n],
          ["+1", 3n],
        ],
        true,
      ]);
    },
  );

  test("a failure that passes is not blamed on the record", async () => {
    let failures = 1;
    const t = await started(
      adders({ score: (x) => x === 5n && failures-- > 0 && Promise.reject(new Error("Oops")) }).server,
    );
    await t.inlets.models.send({ name: "+1" });
    await t.inlets.in.send(5);
    expect(t.outlets.out.values.map(summary)).toEqual([["+1", 6n]]);
  });

  test("a model that is out of reach does not displace a newer one when it comes back", async () => {
    let down = true;
    const t = await started(
      adders({ load: (name) => down && name === "+2" && Promise.reject(away()) }).server,
    );
    await t.inlets.models.send(...named("+1", "+2"));
    await t.inlets.in.send(10);
    await t.inlets.models.send({ name: "+3" });
    down = false;
    await t.clock.advance("5 seconds");
    await t.inlets.in.send(10);
    expect(t.outlets.out.values.map(summary)).toEqual([
      ["+1", 11n],
      ["+3", 13n],
    ]);
  });
});

test("a stop does not wait for a load, whose model is closed unused", async () => {
  const loading = deferred();
  let tries = 0;
  const { server, events } = adders({
    load: () => (tries++ === 0 ? Promise.reject(away()) : loading.promise),
  });
  const r = await replicas(server);
  await r.offer("+1");
  const run = await r.start();
  await r.advance(1000);
  await run.stop();
  loading.resolve();
  await r.turns();
  expect([events, said(r.logs, "info"), said(r.logs, "warn").length]).toEqual([
    ["load +1", "load +1", "close +1"],
    [],
    1,
  ]);
});

describe("mistakes", () => {
  const scorer = { load() {} };

  test.each([
    [{ scorer: undefined }, "needs a `scorer`"],
    [{ sample: undefined }, "needs a `sample`"],
    [{ result: "y" }, "needs `result`"],
    [{ feature: 1 }, "no option `feature`"],
  ])("%o is refused at once", (options, message) => {
    expect(() => numberServer(scorer, options)).toThrow(message);
  });

  test.each([
    [{ output: avro({ type: "record", name: "R", fields: resultFields.slice(0, -1) }) }, "no field `error`"],
    [{ result: (x, prediction) => ({ x, y: prediction.y }) }, "`result(sample, null)` must give"],
  ])("a streamlet that could not report an error does not start: %#", async (options, message) => {
    await expect(started(numberServer(scorer, options))).rejects.toThrow(message);
  });
});

test("a control record of format 1 is stored as these bytes", async () => {
  const stored = Buffer.from("02026d0202330204010200", "hex");
  const update = { formatVersion: 1, name: "m", version: "3", data: Uint8Array.of(1, 2), file: null };
  const codec = await codecOf(ModelUpdate);
  expect(codec.decode(stored)).toEqual(update);
  expect(Buffer.from(codec.encode(codec.fromJson('{"name":"m","version":"3","data":"AQI="}')))).toEqual(
    stored,
  );
  expect(avro(ModelUpdate.definition.schema)).toEqual(ModelUpdate);
});
