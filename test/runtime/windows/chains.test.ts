import { describe, expect, test } from "vitest";
import { keyedState, tumbling } from "../../../src/streamlet/index.ts";
import { Int, range, started } from "../../support/streamlets.ts";
import { Event, event, line, replicas, stateful, sum } from "../stateful.ts";

const time = ({ at }) => at;
const at = (seconds, id = "x", n = 1) => event(id, seconds * 1000, n);
const ints = (...names) => Object.fromEntries(names.map((name) => [name, keyedState(Int)]));

test("a window after another closes as soon as the first has passed its end", async () => {
  const twice = stateful(
    ({ inlets, state }) =>
      inlets.a
        .window(tumbling("1 second"), { time })
        .aggregate(state.short, sum)
        .map(({ key, start, value }) => event(key, +start, value))
        .window(tumbling("10 seconds"), { time })
        .aggregate(state.long, sum)
        .map(line),
    { state: ints("short", "long") },
  );
  const t = await started(twice, { startAt: 0 });
  await t.inlets.a.send(...range(10).map((second) => at(second)));
  expect(t.outlets.out.values).toEqual([]);
  await t.inlets.a.send(at(10));
  expect(t.outlets.out.values).toEqual(["x 0-10000 10"]);
});

test("joins can be chained, and the second waits for what the first holds", async () => {
  const state = Object.fromEntries(["l1", "r1", "l2", "r2"].map((name) => [name, keyedState(Event)]));
  const joined = stateful(
    ({ inlets: { a, b }, state }) => {
      const sides = (left, right, within) => ({
        within,
        left: { state: left, time },
        right: { state: right, time },
      });
      return a
        .leftJoin(
          b.filter(({ n }) => n === 2),
          sides(state.l1, state.r1, "1 minute"),
        )
        .map(({ left, right }) => ({ ...left, n: right?.n ?? 0 }))
        .join(
          b.filter(({ n }) => n === 3),
          sides(state.l2, state.r2, "1 second"),
        )
        .map(({ key, left, right }) => `${key} ${left.n} ${right.n}`);
    },
    { two: true, state },
  );
  const t = await started(joined, { startAt: 0 });
  await t.inlets.a.send(at(1, "paid"), at(2, "unpaid"), at(50, "other"));
  await t.inlets.b.send(at(1, "paid", 3), at(2, "unpaid", 3), at(40, "other", 3), at(45, "paid", 2));
  await t.clock.advance("5 minutes");
  expect(t.outlets.out.values).toEqual(["paid 2 3", "unpaid 0 3"]);
});

describe("timers in event time", () => {
  const watchdog = stateful(({ inlets, state }) => {
    inlets.a.withEventTime(state.total, { time }).forEach(({ at }) => state.total.setTimer(at + 60_000));
    return state.total.timers().map(({ key, at }) => `${key} ${+at}`);
  });

  test("fire when the records' time gets there, however old they are", async () => {
    const t = await started(watchdog, { startAt: 1e12 });
    await t.inlets.a.send(at(1), at(2, "y"), at(30));
    await t.clock.advance("5 seconds");
    expect(t.outlets.out.values).toEqual([]);
    await t.inlets.a.send(at(70), at(200));
    expect(t.outlets.out.values).toEqual(["y 62000", "x 130000"]);
    await t.clock.advance("1 minute");
    expect(t.outlets.out.values).toEqual(["y 62000", "x 130000", "x 260000"]);
  });

  test("survive a crash, and fire once", async () => {
    const r = await replicas(watchdog);
    await r.write([at(1)]);
    for (const lifetime of [1000, 70_000, 70_000]) {
      const run = r.start();
      await r.advance(lifetime);
      run.fail(new Error("crash"));
    }
    expect([await r.output(), r.stored().filter((key) => !key.includes("clock"))]).toEqual([["x 61000"], []]);
  });

  test("can feed a window", async () => {
    const counted = stateful(
      ({ inlets, state }) => {
        inlets.a.withEventTime(state.due, { time }).forEach(({ at }) => state.due.setTimer(at + 1000));
        return state.due
          .timers()
          .window(tumbling("1 minute"), { time })
          .aggregate(state.total, { ...sum, add: (count) => count + 1 })
          .map(line);
      },
      { state: ints("due", "total") },
    );
    const t = await started(counted, { startAt: 1e12 });
    await t.inlets.a.send(at(1), at(10), at(20), at(61));
    expect(t.outlets.out.values).toEqual(["x 0-60000 3"]);
  });

  test.each([
    [({ inlets, state }) => inlets.a.withEventTime(state.total, {}), "needs a function `time`"],
    [
      ({ inlets, state }) => inlets.a.withEventTime(state.total, { time, latenes: 1 }),
      "Did you mean `lateness`?",
    ],
    [
      ({ state }) => state.total.timers().withEventTime(state.total, { time }),
      "cannot follow a stream that they feed",
    ],
  ])("that cannot work are refused at the start: %#", async (build, message) => {
    await expect(started(stateful(build))).rejects.toThrow(message);
  });
});

test("a `ttl` that a window or a join has no use for is reported", async () => {
  const expiring = (schema) => keyedState(schema, { ttl: "1 day" });
  const state = { total: expiring(Int), all: expiring(Int), left: expiring(Event), right: keyedState(Event) };
  const subject = stateful(
    ({ inlets: { a }, state }) =>
      a
        .window(tumbling(1000), { time })
        .aggregate(state.total, sum)
        .merge(a.window(tumbling(1000), { time }).aggregate(state.all, { ...sum, output: "complete" }))
        .merge(
          a.join(a, { within: 1, left: { state: state.left, time }, right: { state: state.right, time } }),
        )
        .map(String),
    { state },
  );
  const t = await started(subject);
  expect(t.logs.map(({ level, msg }) => `${level} ${msg.split(",")[0]}`)).toEqual([
    "warn The `ttl` of `state.total` has no effect",
    "warn The `ttl` of `state.left` has no effect",
  ]);
});
