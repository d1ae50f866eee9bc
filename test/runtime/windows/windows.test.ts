import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { monotonic } from "../../../src/runtime/clock.ts";
import { keyedState, sessions, sliding, tumbling } from "../../../src/streamlet/index.ts";
import { testStreamlet } from "../../../src/testkit/index.ts";
import { Int, range, started } from "../../support/streamlets.ts";
import { event, line, replicas, stateful, sum } from "../stateful.ts";

const time = ({ at }) => at;
const windowed = (windows, options = {}, fold = {}, more = {}) =>
  stateful(({ inlets, state, outlets }) => {
    const all = inlets.b ? inlets.a.merge(inlets.b) : inlets.a;
    return all
      .window(windows, { time, late: outlets.late, ...options })
      .aggregate(state.total, { ...sum, ...fold })
      .map(line);
  }, more);
const minutes = (options?, fold?, more?) => windowed(tumbling("1 minute"), options, fold, more);
const at = (seconds, id = "x", n = 1) => event(id, seconds * 1000, n);
const start = (subject) => started(subject, { startAt: 0 });

describe("against a batch computation", () => {
  const events = fc
    .array(
      fc.record({
        id: fc.constantFrom("x", "y", "z"),
        step: fc.integer({ min: -25, max: 30 }),
        n: fc.nat(9),
      }),
      { maxLength: 40 },
    )
    .map((steps) => {
      let now = -20;
      return steps.map(({ id, step, n }) => {
        now += step;
        return event(id, now, n);
      });
    });
  /** Each record with the newest time before it. */
  const withNewest = (all) => all.map((each, index) => [each, Math.max(...all.slice(0, index).map(time))]);

  async function outcomeOf(subject, input) {
    const t = await testStreamlet(subject, { startAt: 0 });
    await t.inlets.a.send(...input);
    await t.clock.advance("1 hour");
    await t.stop();
    return { results: t.outlets.out.values.sort(), late: t.outlets.late.values };
  }

  test("tumbling and sliding windows", async () => {
    await fc.assert(
      fc.asyncProperty(
        events,
        fc.integer({ min: 1, max: 20 }),
        fc.nat(25),
        fc.nat(30),
        async (input, step, extra, lateness) => {
          const size = step + extra;
          const [totals, late] = [new Map(), []];
          for (const [each, newest] of withNewest(input)) {
            const starts = range(size, each.at - size + 1).filter(
              (from) => from % step === 0 && from + size > newest - lateness,
            );
            if (starts.length === 0) late.push(each);
            for (const name of starts.map((from) => `${each.id} ${from + 0}-${from + size}`))
              totals.set(name, (totals.get(name) ?? 0) + each.n);
          }
          const results = [...totals].map(([name, total]) => `${name} ${total}`).sort();
          expect(await outcomeOf(windowed(sliding(size, step), { lateness }), input)).toEqual({
            results,
            late,
          });
        },
      ),
      { seed: 1, numRuns: 120 },
    );
  });

  test("sessions", async () => {
    await fc.assert(
      fc.asyncProperty(events, fc.integer({ min: 1, max: 30 }), fc.nat(40), async (input, gap, lateness) => {
        const late = withNewest(input)
          .filter(([each, newest]) => each.at < newest - lateness)
          .map(([each]) => each);
        const found = [];
        for (const { id, at, n } of input
          .filter((each) => !late.includes(each))
          .sort((x, y) => x.at - y.at)) {
          const open = found.find(({ key, end }) => key === id && at < end);
          if (open) Object.assign(open, { end: at + gap, value: open.value + n });
          else found.push({ key: id, start: at, end: at + gap, value: n });
        }
        expect(await outcomeOf(windowed(sessions(gap), { lateness }), input)).toEqual({
          results: found.map(line).sort(),
          late,
        });
      }),
      { seed: 2, numRuns: 120 },
    );
  });

  test.each([true, false])(
    "a backlog, read at any speed and through crashes, gives what the live run gave (keyed: %s)",
    async (keyed) => {
      await fc.assert(
        fc.asyncProperty(events, events, fc.array(fc.nat(60), { maxLength: 3 }), async (a, b, crashes) => {
          const subject = stateful(
            ({ inlets, state, outlets }) =>
              inlets.a
                .throttle(1, 3)
                .merge(inlets.b)
                .window(tumbling(20), { time, lateness: 10, late: outlets.late })
                .aggregate(state.total, sum)
                .map(line),
            { two: true },
          );
          const outcomes = [];
          for (const live of [true, false]) {
            const r = await replicas(subject, { keyed });
            let run = live ? r.start() : undefined;
            for (const index of range(Math.max(a.length, b.length))) {
              for (const [name, input] of [
                ["a", a],
                ["b", b],
              ])
                await r.write(input.slice(index, index + 1), name, keyed ? "id" : ({ n }) => n);
              if (live) await r.advance(3);
            }
            for (const after of live ? [] : crashes) {
              const doomed = r.start();
              await r.advance(after);
              doomed.fail(new Error("crash"));
            }
            run ??= r.start();
            await r.advance(3_600_000);
            outcomes.push([(await r.output()).sort(), r.log.records("late").length]);
            await run.stop();
          }
          expect(outcomes[1]).toEqual(outcomes[0]);
        }),
        { seed: 4, numRuns: 15 },
      );
    },
  );
});

describe("output", () => {
  test("append gives a window once, when the watermark passes its end", async () => {
    const t = await start(minutes({ lateness: "10 seconds" }));
    await t.inlets.a.send(at(1), at(69), at(59));
    expect(t.outlets.out.values).toEqual([]);
    await t.inlets.a.send(at(70), at(58));
    expect([t.outlets.out.values, t.outlets.late.values]).toEqual([["x 0-60000 2"], [at(58)]]);
  });

  test("update gives it at each change", async () => {
    const t = await start(minutes({}, { output: "update" }));
    await t.inlets.a.send(at(1), at(2), at(61));
    await t.clock.advance("1 hour");
    expect(t.outlets.out.values).toEqual(["x 0-60000 1", "x 0-60000 2", "x 60000-120000 1"]);
  });

  test("complete gives all windows once a second while they change, and nothing is late", async () => {
    const t = await start(minutes({}, { output: "complete" }));
    await t.inlets.a.send(at(1), at(61, "y"));
    await t.clock.advance("1 hour");
    await t.inlets.a.send(at(2));
    await t.stop();
    expect(t.outlets.out.values).toEqual([
      "x 0-60000 1",
      "y 60000-120000 1",
      "x 0-60000 2",
      "y 60000-120000 1",
    ]);
  });

  test("complete forgets a window a ttl after its end", async () => {
    const t = await start(
      minutes({}, { output: "complete" }, { state: { total: keyedState(Int, { ttl: "2 minutes" }) } }),
    );
    await t.inlets.a.send(at(1), at(179), at(2), at(180), at(3));
    await t.clock.advance(1000);
    expect([t.outlets.out.values.slice(-2), t.outlets.late.values]).toEqual([
      ["x 120000-180000 1", "x 180000-240000 1"],
      [at(3)],
    ]);
  });
});

test("without `time`, windows follow the clock", async () => {
  const t = await start(minutes({ time: undefined }));
  await t.inlets.a.send(at(999), at(5));
  await t.clock.advance(59_999);
  await t.inlets.a.send(at(0));
  expect(t.outlets.out.values).toEqual([]);
  await t.clock.advance(1);
  expect(t.outlets.out.values).toEqual(["x 0-60000 3"]);
});

test("the clock's windows do not go back with the clock", () => {
  const times = [100, 40, 120];
  const now = monotonic(() => times.shift());
  expect(range(3).map(() => now())).toEqual([100, 100, 120]);
});

test("a value can end its session at once", async () => {
  const t = await start(windowed(sessions("1 hour"), { endsWith: ({ n }) => n === 9 }));
  await t.inlets.a.send(at(1), at(2, "x", 9), at(3));
  expect(t.outlets.out.values).toEqual(["x 1000-2001 10"]);
  await t.clock.advance("3 hours");
  expect(t.outlets.out.values[1]).toBe("x 3000-3603000 1");
});

describe("where other engines have hurt their users", () => {
  test("an idle inlet does not hold windows open", async () => {
    const t = await start(minutes({}, {}, { two: true }));
    await t.inlets.b.send(at(1));
    for (const seconds of [2, 61, 62]) {
      await t.inlets.a.send(at(seconds));
      expect(t.outlets.out.values).toEqual([]);
      await t.clock.advance("4 seconds");
    }
    expect(t.outlets.out.values).toEqual(["x 0-60000 2"]);
  });

  test.each([0, 1e12])(
    "on a quiet stream the last window closes when the clock would have reached its end (%d)",
    async (epoch) => {
      const t = await started(minutes({ lateness: "10 seconds" }), { startAt: epoch });
      await t.inlets.a.send(at(20));
      await t.clock.advance("49 seconds");
      expect(t.outlets.out.values).toEqual([]);
      await t.clock.advance("1 second");
      expect(t.outlets.out.values).toEqual(["x 0-60000 1"]);
    },
  );

  test("a partition that is behind is not taken for an idle one", async () => {
    const t = await start(
      stateful(
        ({ inlets, state }) =>
          inlets.a
            .throttle(1, "2 minutes")
            .merge(inlets.b)
            .window(tumbling("1 minute"), { time })
            .aggregate(state.total, sum)
            .map(line),
        { two: true },
      ),
    );
    await t.inlets.a.send(at(1), at(2), at(3));
    await t.inlets.b.send(at(4), at(500));
    await t.clock.advance("10 minutes");
    expect(t.outlets.out.values[0]).toBe("x 0-60000 4");
  });

  test.each([
    ["among live records", 0, 2],
    ["among old ones", 1e12, 2],
    ["as the very first", 1e12, 0],
  ])("a record stamped a day ahead, %s, makes no honest one late", async (_, epoch, position) => {
    const t = await started(minutes(), { startAt: epoch });
    await t.inlets.a.send(
      ...[1, 2, 3, 4, 61].map((seconds) => at(seconds)).toSpliced(position, 0, at(86_400, "odd")),
    );
    expect([t.outlets.out.values, t.outlets.late.values]).toEqual([["x 0-60000 4"], []]);
  });

  test("but a gap that three records bear out is real", async () => {
    const t = await started(minutes(), { startAt: 1e12 });
    await t.inlets.a.send(at(1), at(2), at(86_400), at(86_401));
    expect(t.outlets.out.values).toEqual([]);
    await t.inlets.a.send(at(86_402));
    expect(t.outlets.out.values).toEqual(["x 0-60000 2"]);
  });

  test("a window open at a crash closes afterwards, though its key never recurs, and stays closed", async () => {
    const r = await replicas(minutes());
    for (const records of [[at(1), at(2)], [], [at(3)]]) {
      const run = r.start();
      await r.write(records);
      await r.advance(records.length === 2 ? 1000 : 120_000);
      run.fail(new Error("crash"));
    }
    expect([await r.output(), r.log.records("late").length]).toEqual([["x 0-60000 2"], 1]);
  });

  test("one-off keys leave no state behind, in memory or in the changelog", async () => {
    const r = await replicas(minutes());
    const run = r.start();
    await r.write(range(30_000).map((n) => at(n / 100, `k${n}`)));
    await r.advance(3_600_000);
    expect([r.log.records("out").length, run.states.total.size.entries]).toEqual([30_000, 3]);
    expect(r.stored()).toEqual(["1:clock:0:0:"]);
  });
});

test("late records are counted", async () => {
  const r = await replicas(minutes({ late: undefined }), { partitions: 1 });
  const run = r.start();
  await r.write([at(100), at(1), at(2)]);
  await r.turns();
  expect(run.readers.a.stats.late).toBe(2);
});

test("a result that cannot be handled stops the streamlet, and its window is kept", async () => {
  const broken = stateful(({ inlets, state }) =>
    inlets.a
      .window(tumbling("1 minute"), { time })
      .aggregate(state.total, sum)
      .map(() => 5),
  );
  const r = await replicas(broken, { partitions: 1 });
  const run = r.start();
  await r.write([at(1), at(61)]);
  await r.advance(1000);
  expect((await run.ended).message).toContain("a window's result or a timer");
  r.start(minutes());
  await r.turns();
  expect(await r.output()).toEqual(["x 0-60000 1"]);
});

test.each([
  [(s) => s.batch(2).window(tumbling(1)), "have no key"],
  [(s, state) => [1, 2].map(() => s.window(tumbling(1)).aggregate(state, sum)), "Declare one state for each"],
  [(s, state) => s.window(sessions(1)).aggregate(state, { ...sum, merge: undefined }), "`merge`"],
  [(s, state) => s.window(tumbling(1), { latenes: 1 }).aggregate(state, sum), "Did you mean `lateness`?"],
  [(s) => s.window(sliding(1, 2)), "must start at least that often"],
  [(s) => s.window(tumbling("soon")), "needs a duration"],
])("a window that cannot work is refused at the start: %#", async (build, message) => {
  await expect(start(stateful(({ inlets, state }) => build(inlets.a, state.total)))).rejects.toThrow(message);
});
