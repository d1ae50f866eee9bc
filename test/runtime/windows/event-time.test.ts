import { describe, expect, test } from "vitest";
import { tumbling } from "../../../src/streamlet/index.ts";
import { range, started } from "../../support/streamlets.ts";
import { event, line, replicas, stateful, sum } from "../stateful.ts";

const day = 86_400;
const at = (seconds, id = "x") => event(id, seconds * 1000);
const minutes = (source, { options = {}, fold = {}, two = false } = {}) =>
  stateful(
    ({ inlets, state, outlets }) =>
      source(inlets)
        .window(tumbling("1 minute"), { time: ({ at }) => at, late: outlets.late, ...options })
        .aggregate(state.total, { ...sum, ...fold })
        .map(line),
    { two },
  );

describe("one wild timestamp makes no honest record late", () => {
  test("when an earlier streamlet has made several records of it", async () => {
    const t = await started(
      minutes(({ a }) => a),
      { startAt: 0 },
    );
    await t.inlets.a.send(at(1), at(day), at(day), at(day), at(2), at(61));
    expect([t.outlets.out.values, t.outlets.late.values]).toEqual([["x 0-60000 2"], []]);
  });

  test("when `flatMap` makes several values of it", async () => {
    const spread = (each) => [0, 1, 2].map((more) => ({ ...each, at: each.at + more }));
    const t = await started(
      minutes(({ a }) => a.flatMap(spread)),
      { startAt: 0 },
    );
    await t.inlets.a.send(at(1), at(day), at(2), at(61));
    expect([t.outlets.out.values, t.outlets.late.values]).toEqual([["x 0-60000 6"], []]);
  });

  test("when it is all that its partition has, and a silence follows", async () => {
    const t = await started(
      minutes(({ a, b }) => a.merge(b), { two: true }),
      { startAt: 1e12 },
    );
    await t.inlets.a.send(at(1), at(2));
    await t.inlets.b.send(at(day, "odd"));
    await t.clock.advance("2 minutes");
    await t.inlets.a.send(at(125));
    expect([t.outlets.out.values, t.outlets.late.values]).toEqual([["x 0-60000 2"], []]);
  });
});

test("timestamps that are whole days move time once a hundred records agree", async () => {
  const t = await started(
    minutes(({ a }) => a),
    { startAt: 1e12 },
  );
  await t.inlets.a.send(at(0), ...range(99).map(() => at(day)));
  expect(t.outlets.out.values).toEqual([]);
  await t.inlets.a.send(at(day));
  expect(t.outlets.out.values).toEqual(["x 0-60000 1"]);
});

test("a key with hundreds of open windows finds each again, after a restart too", async () => {
  const r = await replicas(minutes(({ a }) => a, { options: { lateness: "1 day" } }));
  for (const wait of [1000, 3 * day * 1000]) {
    const run = r.start();
    await r.write(range(600).map((n) => at(((n * 7) % 300) * 60)));
    await r.advance(wait);
    run.fail(new Error("crash"));
  }
  expect(await r.output()).toEqual(range(300).map((n) => `x ${n * 60_000}-${(n + 1) * 60_000} 4`));
});

test("a backlog that comes after a silence waits for its slowest partition", async () => {
  const slow = ({ a, b }) => a.merge(b.throttle(1, "1 second").filter(({ id }) => id === "x"));
  const t = await started(minutes(slow, { two: true }), { startAt: 0 });
  await t.inlets.a.send(at(1));
  await t.clock.advance("10 minutes");
  await t.inlets.b.send(at(600, "other"), at(600, "other"), at(601));
  await t.inlets.a.send(at(602), at(700));
  await t.clock.advance("1 minute");
  expect([t.outlets.out.values[1], t.outlets.late.values]).toEqual(["x 600000-660000 2", []]);
});

test("a partition that stays silent delays a window by a moment only", async () => {
  const t = await started(
    minutes(({ a, b }) => a.merge(b), { two: true }),
    { startAt: 0 },
  );
  await t.inlets.a.send(at(1));
  await t.clock.advance("10 minutes");
  await t.inlets.a.send(at(602), at(700));
  await t.clock.advance(100);
  expect(t.outlets.out.values).toEqual(["x 0-60000 1", "x 600000-660000 1"]);
});

test("what `complete` owed at a crash is given afterwards, once", async () => {
  const r = await replicas(minutes(({ a }) => a, { fold: { output: "complete" } }));
  await r.write([at(1)]);
  for (const lifetime of [500, 5000, 5000]) {
    const run = r.start();
    await r.advance(lifetime);
    run.fail(new Error("crash"));
  }
  expect(await r.output()).toEqual(["x 0-60000 1"]);
});

test.each([
  [{ time: "at" }, "`time` must be a function"],
  [{ time: undefined, lateness: 5 }, "`lateness` needs `time`"],
  [{ time: undefined, idle: 5 }, "`idle` needs `time`"],
  [{ late: () => {} }, "`late` must be an outlet"],
])(
  "options that would do nothing, or fail every record, are refused at the start: %j",
  async (options, message) => {
    await expect(started(minutes(({ a }) => a, { options }))).rejects.toThrow(message);
  },
);
