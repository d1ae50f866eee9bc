import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { TimerQueue } from "../../../src/runtime/state/timer-queue.ts";
import { avro, inlet, keyedState, outlet, streamlet, text } from "../../../src/streamlet/index.ts";
import { Int, range, started } from "../../support/streamlets.ts";
import { Event, event, replicas, stateful } from "../stateful.ts";

const counting = ({ inlets, state }) =>
  inlets.a.map(({ id, n }) => {
    state.total.set((state.total.get() ?? 0) + n);
    const total = state.total.get();
    if (n === 0) state.total.clear();
    return `${id} ${total}`;
  });

test("get, set and clear act on the record's key", async () => {
  const t = await started(stateful(counting));
  await t.inlets.a.send(event("x"), event("é", 0, 5), event("x"), event("x", 0, 0), event("x"), event("é"));
  expect(t.outlets.out.values).toEqual(["x 1", "é 5", "x 2", "x 2", "x 1", "é 6"]);
});

test("a value expires its ttl after it was last set", async () => {
  const t = await started(stateful(counting, { state: { total: keyedState(Int, { ttl: "1 minute" }) } }));
  for (const wait of [0, 59_999, 59_999, 60_000]) {
    await t.clock.advance(wait);
    await t.inlets.a.send(event("x"));
  }
  expect(t.outlets.out.values).toEqual(["x 1", "x 2", "x 3", "x 1"]);
});

describe("a timer", () => {
  const silence = stateful(({ inlets, state, clock }) => {
    inlets.a.forEach(({ n }) => {
      state.total.set(n);
      if (n === 0) state.total.clearTimer();
      else state.total.setTimer(clock.now() + 60_000);
    });
    return state.total.timers().map(({ key, at }) => `${key} ${+at} ${state.total.get()}`);
  });

  test("fires once, with its key's state, unless it is moved or cleared", async () => {
    const t = await started(silence, { startAt: 0 });
    await t.inlets.a.send(event("kept", 0, 1), event("moved", 0, 2), event("cleared", 0, 3));
    await t.clock.advance(1000);
    await t.inlets.a.send(event("moved", 0, 4), event("cleared", 0, 0));
    await t.clock.advance("1 day");
    expect(t.outlets.out.values).toEqual(["kept 60000 1", "moved 61000 4"]);
  });

  test.each([
    ["clears it", (total) => total.clearTimer(), []],
    ["moves it", (total) => total.setTimer(9000), ["9000"]],
    ["leaves it", () => {}, ["1000"]],
  ])("that falls due during a call for its key waits to see that the call %s", async (_, act, fired) => {
    const slow = stateful(({ inlets, state, clock }) => {
      inlets.a.forEach(async ({ n }) => {
        if (n === 1) return state.total.setTimer(1000);
        await clock.sleep(2000);
        act(state.total);
      });
      return state.total.timers().map(({ at }) => `${+at}`);
    });
    const t = await started(slow, { startAt: 0 });
    await t.inlets.a.send(event("x", 0, 1));
    await t.inlets.a.send(event("x", 0, 2));
    await t.clock.advance("1 minute");
    expect(t.outlets.out.values).toEqual(fired);
  });

  test("that fell due while nothing ran fires after the restart", async () => {
    const r = await replicas(silence);
    const first = r.start();
    await r.write([event("x", 0, 7)]);
    await r.advance(1000);
    first.fail(new Error("crash"));
    await r.advance(600_000);
    await r.start().ready;
    await r.advance(1);
    expect(await r.output()).toEqual(["x 60000 7"]);
  });

  test("that sets a value keeps it, though the value before it had expired under a ttl since removed", async () => {
    const build = ({ inlets, state }) => {
      inlets.a.forEach(({ n }) => {
        state.total.set(n);
        state.total.setTimer(500);
      });
      return state.total.timers().map(() => {
        state.total.set(9);
        return "fired";
      });
    };
    const r = await replicas(stateful(build, { state: { total: keyedState(Int, { ttl: "2 seconds" }) } }));
    const first = r.start();
    await r.write([event("x")]);
    await r.turns();
    await first.stop();
    await r.advance(5000);
    await r.start(stateful(build)).ready;
    await r.advance(1);
    expect([await r.output(), r.stored()]).toEqual([["fired"], ["1:value:0:0:x"]]);
  });
});

test("an attempt that throws leaves no output and no change, so a retry counts once and a dead letter not at all", async () => {
  let failures = 1;
  const t = await started(
    stateful(({ inlets, state, outlets }) => {
      inlets.a.forEach(async ({ n }) => {
        state.total.set((state.total.get() ?? 0) + n);
        await outlets.out.send(String(state.total.get()));
        if (n === 100 || failures-- > 0) throw new Error("boom");
      });
    }),
    { onError: {} },
  );
  await t.inlets.a.send(event("x", 0, 1), event("x", 0, 100), event("x", 0, 2));
  await t.clock.advance("1 minute");
  expect([t.outlets.out.values, t.deadLetters().length]).toEqual([["1", "3"], 1]);
});

test("calls that await take turns by key, and run side by side for different keys", async () => {
  const t = await started(
    stateful(({ inlets, state, clock }) =>
      inlets.a.mapAsync(8, async ({ id }) => {
        const total = (state.total.get() ?? 0) + 1;
        await clock.sleep(100);
        state.total.set(total);
        return `${id} ${total} ${clock.now()}`;
      }),
    ),
    { startAt: 0 },
  );
  await t.inlets.a.send(event("x"), event("y"), event("x"), event("x"));
  await t.clock.advance(1000);
  expect(t.outlets.out.values).toEqual(["x 1 100", "y 1 100", "x 2 200", "x 3 300"]);
});

test.each([
  [
    "state after a batch",
    ({ inlets, state }) => inlets.a.batch(1).map(() => state.total.get()),
    "this value has none",
  ],
  [
    "a value that does not fit",
    ({ inlets, state }) => inlets.a.map(() => state.total.set("many")),
    "whole number",
  ],
  [
    "a timer that nothing reads",
    ({ inlets, state }) => inlets.a.map(() => state.total.setTimer(1)),
    "nothing reads its timers",
  ],
])("%s is refused", async (_, build, message) => {
  const t = await started(stateful(build));
  await expect(t.inlets.a.send(event("x"))).rejects.toThrow(message);
});

test.each([
  [({ state }) => state.total.get(), "outside the handling of a record"],
  [({ outlets }) => outlets.out.emit(""), "only while it handles a record"],
])("state and outlets cannot be used outside a handler: %#", async (build, message) => {
  await expect(started(stateful(build))).rejects.toThrow(message);
});

test("a value too large for the changelog is its record's failure, not the commit's", async () => {
  const t = await started(
    stateful(({ inlets, state }) => inlets.a.map(({ n }) => `${state.total.set("x".repeat(n))}`), {
      state: { total: keyedState(text()) },
    }),
    { onError: { retries: 0 } },
  );
  await t.inlets.a.send(event("x", 0, 2e6), event("x", 0, 5));
  expect([t.deadLetters().length, t.outlets.out.values.length]).toEqual([1, 1]);
});

test("the changelog's format is fixed", async () => {
  const r = await replicas(stateful(counting, { state: { total: keyedState(Int, { ttl: 500 }) } }), {
    partitions: 1,
  });
  await r.start().ready;
  await r.write([event("a:b", 0, 3)]);
  await r.advance(1000);
  const shown = r.log
    .records("demo.s.total.changelog")
    .map(({ key, value, headers }) => [
      String(key),
      value?.toString("hex"),
      headers.map(({ name, value }) => `${name}=${value}`).at(-1),
    ]);
  expect(shown[0]).toEqual(["1:value:0:0:a:b", "06", "streamwright-state=500"]);
  expect([shown[1].slice(0, 2), r.stored()]).toEqual([["1:value:0:0:a:b", undefined], []]);
});

describe("after an upgrade", () => {
  const keeping = (fields, next) =>
    stateful(
      ({ inlets, state }) =>
        inlets.a.map(() => {
          const before = state.total.get();
          state.total.set(next);
          return JSON.stringify(before ?? null, (_, value) =>
            typeof value === "bigint" ? `${value}n` : value,
          );
        }),
      { state: { total: keyedState(avro({ type: "record", name: "Total", fields })) } },
    );

  async function upgradeTo(next) {
    const r = await replicas(keeping([{ name: "count", type: "int" }], { count: 4 }));
    const old = r.start();
    await r.write([event("x")]);
    await r.turns();
    await old.stop();
    await r.write([event("x")]);
    return { r, run: r.start(next) };
  }

  test("state of the old schema is read with the new", async () => {
    const { r } = await upgradeTo(
      keeping(
        [
          { name: "label", type: "string", default: "none" },
          { name: "count", type: "long" },
        ],
        { label: "", count: 0 },
      ),
    );
    await r.turns();
    expect(await r.output()).toEqual(["null", '{"label":"none","count":"4n"}']);
  });

  test("state that cannot be read stops the streamlet before it handles anything", async () => {
    const { r, run } = await upgradeTo(keeping([{ name: "count", type: "string" }], { count: "" }));
    expect([(await run.ended).code, await r.output()]).toEqual(["state-unreadable", ["null"]]);
  });
});

test("near its limit a replica warns, and past it stops with what was committed intact", async () => {
  const r = await replicas(stateful(counting), { config: "max-state-size = 27000 B" });
  const run = r.start();
  await r.write(range(90).map((n) => event(`${n}`)));
  await r.turns();
  expect(r.logs).toMatchObject([{ level: "warn", msg: expect.stringContaining("Add replicas") }]);
  await r.write(range(90, 90).map((n) => event(`${n}`)));
  expect((await run.ended).code).toBe("state-too-large");
  expect(r.stored()).toHaveLength((await r.output()).length);
});

test("a changelog with other partitions than the inlet stops the streamlet", async () => {
  const r = await replicas(stateful(counting));
  await r.log.ensureTopics([{ name: "demo.s.total.changelog", partitions: 2 }]);
  expect((await r.start().ended).code).toBe("state-partitions-differ");
});

test("a record in the wrong partition for its key is a dead letter, not a second state", async () => {
  const r = await replicas(stateful(counting));
  await r.start().ready;
  await r.write(
    range(3).map(() => event("x")),
    "a",
    () => null,
  );
  await r.turns();
  expect([await r.output(), r.log.records("demo.s.a.dead-letters").length]).toEqual([["x 1"], 2]);
});

test.each([
  [{ state: { total: keyedState(Int) }, exactlyOnce: false }, "always exactly-once"],
  [{ exactlyOnce: true, inlets: { in: inlet(Event, { atMostOnce: true }) } }, "`atMostOnce`"],
  [{ state: { total: outlet(Int) } }, "`keyedState(Schema)`"],
])("a declaration that cannot work is refused: %#", (spec, message) => {
  expect(() => streamlet({ ...spec, logic() {} })).toThrow(message);
});

test("an queue gives what is due, in order of time", () => {
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.integer({ min: -30, max: 30 }), fc.boolean())),
      fc.integer({ min: -30, max: 30 }),
      (items, limit) => {
        const queue = new TimerQueue();
        for (const item of items) queue.add(item[0], item);
        for (const item of items) if (item[1]) queue.delete(item[0], item);
        const kept = items.filter(([, deleted]) => !deleted).sort((x, y) => x[0] - y[0]);
        expect([...queue.take(limit)]).toEqual(kept.filter(([time]) => time <= limit));
        expect(queue.first).toBe(kept.find(([time]) => time > limit)?.[0] ?? Infinity);
      },
    ),
    { seed: 3 },
  );
});

test("an queue keeps nothing of the times that an item has been moved from", () => {
  const queue = new TimerQueue();
  queue.add(0, "first");
  const before = process.memoryUsage().heapUsed;
  for (let time = 1; time <= 2_000_000; time++) {
    queue.delete(time - 1, "moved");
    queue.add(time, "moved");
  }
  // A set for each would be over 300 MB.
  expect(process.memoryUsage().heapUsed - before).toBeLessThan(100e6);
  expect([...queue.take(Infinity)]).toEqual(["first", "moved"]);
});
