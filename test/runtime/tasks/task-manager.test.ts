import fc from "fast-check";
import { expect, test } from "vitest";
import { deferred } from "../../../src/common/promises.ts";
import { inletAccess } from "../../../src/local/access/inlet-access.ts";
import { inlet, outlet, streamlet, text, tumbling } from "../../../src/streamlet/index.ts";
import { range } from "../../support/streamlets.ts";
import { Event, event, line, replicas, stateful, sum } from "../stateful.ts";

const counter = stateful(({ inlets, state, clock }) =>
  inlets.a
    .mapAsync(3, (each) => clock.sleep(each.at % 5).then(() => each))
    .map(({ id }) => {
      state.total.set((state.total.get() ?? 0) + 1);
      return `${id} ${state.total.get()}`;
    })
    .batch(4, 10)
    .flatMap((lines) => [...lines]),
);

const copier = streamlet({
  inlets: { a: inlet(Event) },
  outlets: { out: outlet(text()) },
  exactlyOnce: true,
  logic: ({ inlets, outlets, clock }) =>
    inlets.a
      .mapAsync(3, ({ id, at }) => clock.sleep(at % 5).then(() => `${id} ${Math.floor(at / 5) + 1}`))
      .to(outlets.out),
});

test.each([
  ["a count", counter, true],
  ["a count behind a repartition topic", counter, false],
  ["a stateless copy", copier, true],
])("%s is exact through starts, stops and crashes", async (_, subject, keyed) => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom("start", "stop", "crash", "write", "write", "wait"), { maxLength: 14 }),
      async (moves) => {
        const r = await replicas(subject, { keyed });
        const runs = [];
        let written = 0;
        for (const move of [...moves, "start"]) {
          if (move === "start") runs.push(r.start());
          if (move === "stop") runs.shift()?.stop();
          if (move === "crash") runs.shift()?.fail(new Error("crash"));
          if (move === "write") await r.write(range(20, 20 * written++).map((n) => event(`k${n % 5}`, n)));
          await r.advance(move === "wait" ? 15 : 1);
        }
        await r.advance(5000);
        const expected = range(5).flatMap((key) => range(4 * written, 1).map((count) => `k${key} ${count}`));
        expect((await r.output()).sort()).toEqual(expected.sort());
        for (const run of runs) run.fail(new Error("done"));
      },
    ),
    { seed: 11, numRuns: 40 },
  );
});

test("a replica that has been fenced commits nothing stale, and goes on from what its rival committed", async () => {
  const r = await replicas(counter, { partitions: 1 });
  const run = r.start();
  await r.write([event("x")]);
  await r.advance(100);

  // As if another replica had had the partition while this one was frozen.
  const rival = await r.log.transactionalProducer("demo.s.0");
  await rival.include(["demo.s.total.changelog"]);
  const fifty = {
    topic: "demo.s.total.changelog",
    partition: 0,
    key: Buffer.from("1:value:0:0:x"),
    value: Buffer.of(100),
    headers: [],
    timestamp: 0,
  };
  await rival.commit([fifty], "demo.s", []);
  await r.write([event("x")]);
  await r.advance(100);
  expect([await r.output(), run.healthy, r.logs]).toMatchObject([["x 1", "x 51"], true, [{ level: "warn" }]]);
});

test("a replica is not ready until it has restored, and can give its partitions up meanwhile", async () => {
  const r = await replicas(counter);
  const first = r.start();
  await r.write(range(6).map((n) => event(`k${n}`)));
  await r.advance(100);
  await first.stop();

  const restored = deferred();
  const read = (topic, options) =>
    (topic.endsWith("changelog") ? restored.promise : Promise.resolve()).then(() =>
      r.log.read(topic, options),
    );
  const slow = r.start(
    counter,
    async () => new Proxy(r.log, { get: (log, name) => (name === "read" ? read : log[name]?.bind(log)) }),
  );
  await r.write(range(6).map((n) => event(`k${n}`)));
  await r.advance(100);
  expect([slow.healthy, (await r.output()).length]).toEqual([false, 6]);
  await r.start().ready;
  restored.resolve();
  await r.advance(100);
  expect([slow.healthy, (await r.output()).slice(6).sort()]).toEqual([true, range(6).map((n) => `k${n} 2`)]);
});

test("a replica that is stopped in the middle of a restore reports nothing from the part that it has", async () => {
  const totals = stateful(({ inlets, state }) =>
    inlets.a
      .window(tumbling("1 hour"))
      .aggregate(state.total, { ...sum, output: "complete" })
      .map(line),
  );
  const r = await replicas(totals, { partitions: 1 });
  const first = r.start();
  await r.write([event("x")]);
  await r.advance(100);
  const [{ end: half }] = await r.log.partitions("demo.s.total.changelog");
  await r.write([event("x")]);
  await r.advance(100);
  first.fail(new Error("crash"));
  await first.ended;

  async function* firstHalf(batches) {
    for await (const batch of batches) {
      yield { ...batch, records: batch.records.filter(({ offset }) => offset < half), next: half };
      await deferred().promise;
    }
  }
  const read = async (topic, options) => firstHalf(await r.log.read(topic, options));
  const second = r.start(
    totals,
    async () => new Proxy(r.log, { get: (log, name) => (name === "read" ? read : log[name]?.bind(log)) }),
  );
  await expect.poll(() => second.states.total.size.entries, { timeout: 10_000 }).toBeGreaterThan(0);
  await second.stop();
  r.start();
  await r.advance(2000);
  expect(await r.output()).toEqual(["x 0-3600000 2"]);
});

test("timers whose calls always overlap hold up neither the commits nor the inlets", async () => {
  const ticker = stateful(({ inlets, state, clock }) => {
    state.total
      .timers()
      .mapAsync(8, async () => {
        state.total.setTimer(clock.now() + 100);
        await clock.sleep(80);
      })
      .forEach(() => {});
    return inlets.a.map(({ id, at }) => {
      state.total.setTimer(at);
      return id;
    });
  });
  const r = await replicas(ticker, { partitions: 1 });
  r.start();
  await r.write([event("x", 100), event("y", 150)]);
  await r.advance(300);
  await r.write([event("z", 5000)]);
  await r.advance(500);
  expect(await r.output()).toEqual(["x", "y", "z"]);
});

test.each([true, false])(
  "state whose offsets have expired is refused until they are reset (keyed: %s)",
  async (keyed) => {
    const [old, r] = [await replicas(counter, { keyed }), await replicas(counter, { keyed })];
    old.start();
    await old.write([event("x")]);
    await old.advance(100);
    // The same topics, and no group.
    for (const name of await old.log.topics()) {
      await r.log.ensureTopics([{ name, ...(await old.log.describe(name, [])) }]);
      const writer = await r.log.writer([name]);
      for (const record of old.log.records(name)) writer.append(name, record);
    }
    await inletAccess(r.app, async () => r.log).offsets({ inlet: "s", reset: "latest", dryRun: true });
    const refused = r.start();
    expect((await refused.ended).code).toBe("state-without-offsets");

    await inletAccess(r.app, async () => r.log).offsets({ inlet: "s", reset: "latest" });
    r.start();
    await r.write([event("x")]);
    await r.advance(100);
    expect(await r.output()).toEqual(["x 1", "x 2"]);
  },
);
