import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { partitionForKey } from "../../../src/log/partitioner.ts";
import { replayHeader } from "../../../src/runtime/topics/dead-letters.ts";
import { inlet, keyedState, outlet, streamlet, tumbling } from "../../../src/streamlet/index.ts";
import { Int } from "../../support/streamlets.ts";
import { Event, event, sum } from "../stateful.ts";
import { epoch, graph } from "./rig.ts";
import { chain, eachSecond, oneKey, relay, summer, sums, total } from "./streamlets.ts";

const minute = 60_000;

const silentSource = streamlet({ outlets: { out: outlet(Event, { key: "id" }) }, logic() {} });

/** As the release runs it: it neither marks its records nor reports. */
const released = ({ outlets, ...binding }) => ({
  ...binding,
  outlets: { out: { topic: outlets.out.topic } },
});

test("a producer that is down holds time back, and is named until it is back", async () => {
  const app = await graph(chain(relay(oneKey), summer("10 seconds")));
  const { first, second } = app.startAll();
  await app.write("in", 0, eachSecond(5));
  await app.advance(1000);
  first.crash(new Error("crash"));
  await app.write("in", 0, eachSecond(5, "x", 5));
  await app.advance(90_000);
  expect(app.events("out")).toEqual([]);
  expect(app.warnings()).toEqual(
    [1, 2].map(() => expect.stringMatching(/`in` is held back.*`first` is down/)),
  );
  expect(second.timekeepers[0].holdUp).toMatchObject({ by: "first", reason: "behind" });

  app.start("first");
  await app.advance(minute);
  expect(app.events("out")).toEqual([event("all", epoch, 10)]);
  expect([second.timekeepers[0].holdUp, app.logs.at(-1).msg]).toEqual([
    undefined,
    expect.stringContaining("no longer"),
  ]);
});

describe("a source", () => {
  async function withSource() {
    const emitters = [];
    const source = streamlet({
      outlets: { out: outlet(Event, { key: "id" }) },
      logic: ({ outlets }) => void emitters.push(outlets.out.emit),
    });
    const app = await graph(
      {
        source: { code: source, ports: { out: "in" } },
        ...chain(relay(oneKey), summer("10 seconds")),
      },
      {},
      { longestRecheck: 2000 },
    );
    const runners = app.startAll();
    await app.advance(0);
    return { app, runners, emit: (events) => events.forEach(emitters.at(-1)) };
  }

  test("that is silent lets windows close", async () => {
    const { app, emit } = await withSource();
    emit(eachSecond(5));
    await app.advance(25_000);
    expect([app.events("out"), app.warnings()]).toEqual([[event("all", epoch, 5)], []]);
  });

  test("that is down does not, nor in its first moments back", async () => {
    const { app, runners, emit } = await withSource();
    emit(eachSecond(5));
    await app.advance(1000);
    runners.source.crash(new Error("crash"));
    await app.advance(minute);
    expect(app.warnings()[0]).toContain("the source `source` is down");

    app.start("source");
    await app.advance(8000);
    emit(eachSecond(5, "x", 5));
    await app.advance(minute);
    expect(app.events("out")).toEqual([event("all", epoch, 10)]);
  });
});

test("a source that is down holds back the window that reads it directly", async () => {
  const source = streamlet({
    outlets: { out: outlet(Event, { key: "id" }) },
    logic: ({ outlets }) => eachSecond(5).forEach(outlets.out.emit),
  });
  const app = await graph({
    source: { code: source, ports: { out: "in" } },
    sum: { code: summer("10 seconds"), ports: { in: "in", out: "out" } },
  });
  const runners = app.startAll();
  await app.advance(2000);
  await runners.source.stop();
  await app.advance(minute);
  expect(app.events("out")).toEqual([]);
  app.start("source");
  await app.advance(minute);
  expect(app.events("out")).toHaveLength(1);
});

describe("a producer on the release", () => {
  test("is followed by its commits, and its mixed records are not late", async () => {
    const app = await graph(chain(relay(oneKey), summer("10 seconds")));
    await app.write("in", 0, eachSecond(100));
    await app.write("in", 1, eachSecond(100));
    const resume = app.stall("first", 1);
    app.start("first", released);
    app.start("second");
    await app.advance(minute);
    resume();
    await app.advance(minute);
    expect(app.events("out").map(({ n }) => n)).toEqual(Array(10).fill(20));
  });

  test("holds time back if it has state, until it is upgraded", async () => {
    const app = await graph(chain(summer("1 second", { change: oneKey }), summer("10 seconds")));
    await app.write(
      "in",
      0,
      [...eachSecond(30, "a"), ...eachSecond(30, "b")].sort((x, y) => x.at - y.at),
    );
    const old = app.start("first", released);
    app.start("second");
    await app.advance(minute);
    expect([app.events("out"), app.warnings()[0]]).toEqual([
      [],
      expect.stringContaining("`first` has not said"),
    ]);
    await old.stop();
    app.start("first");
    await app.advance(minute);
    expect(app.events("out").map(({ n }) => n)).toEqual([20, 20, 20]);
  });
});

test.each([
  ["relay", relay(oneKey)],
  ["window", summer("1 second", { change: oneKey })],
])("a %s that is removed holds nothing back, and what it wrote still counts", async (_, gone) => {
  const kept = chain(relay(oneKey), summer("10 seconds"));
  const app = await graph({ ...kept, gone: { code: gone, ports: { in: "old", out: "mid" } } });
  await app.write("old", 0, eachSecond(20));
  const runners = app.startAll();
  await app.advance(2000);
  runners.gone.crash(new Error("removed"));
  await app.write("old", 0, eachSecond(5, "x", 20));
  await app.write("in", 0, eachSecond(30));
  await app.advance(minute);
  expect(total(app.events("out"))).toBeLessThan(total(app.events("mid")));

  await runners.second.stop();
  await app.rewire(kept);
  app.start("second");
  await app.advance(minute);
  expect(total(app.events("out"))).toBe(total(app.events("mid")));
});

test("a relay that a source replaces holds nothing back", async () => {
  const wiring = chain(relay(), summer("10 seconds"));
  const app = await graph(wiring, { in: 1, mid: 1 });
  await app.write("in", 0, eachSecond(5));
  const { first, second } = app.startAll();
  await app.advance(1000);
  await Promise.all([first.stop(), second.stop()]);

  await app.rewire({ ...wiring, first: { code: silentSource, ports: { out: "mid" } } });
  app.startAll();
  await app.write("mid", 0, eachSecond(25, "x", 5));
  await app.advance(minute);
  expect(total(app.events("out"))).toBe(30);
});

test("a window that an upgrade adds waits for a producer that has not been restarted yet", async () => {
  const fork = streamlet({
    inlets: { in: inlet(Event, { key: "id" }) },
    outlets: { out: outlet(Event, { key: "id" }), side: outlet(Event, { key: "id" }) },
    state: { total: keyedState(Int) },
    logic({ inlets, outlets }) {
      inlets.in.to(outlets.out);
      inlets.in.to(outlets.side);
    },
  });
  const before = chain(fork, summer("10 seconds"));
  Object.assign(before.first.ports, { side: "side" });
  const app = await graph(before);
  const { first } = app.startAll();
  await app.write("in", 0, eachSecond(5));
  await app.advance(1000);
  await first.stop();
  await app.write("in", 0, eachSecond(5, "x", 5));

  await app.rewire({ ...before, third: { code: summer("10 seconds"), ports: { in: "side", out: "sums" } } });
  app.start("third");
  await app.advance(minute);
  app.start("first");
  await app.advance(minute);
  expect(total(app.events("sums"))).toBe(10);
});

test("a window goes on when the one before it changes from the clock to event time", async () => {
  const twoWindows = (options) => {
    const code = streamlet({
      inlets: { in: inlet(Event, { key: "id" }) },
      outlets: { out: outlet(Event) },
      state: { short: keyedState(Int), long: keyedState(Int) },
      logic: ({ inlets, outlets, state }) =>
        sums(sums(inlets.in, "1 second", state.short, options), "10 seconds", state.long).to(outlets.out),
    });
    return { both: { code, ports: { in: "in", out: "out" } } };
  };
  const app = await graph(twoWindows({ time: undefined }));
  const { both } = app.startAll();
  await app.write("in", 0, eachSecond(1));
  await app.advance(2000);
  await both.stop();

  await app.rewire(twoWindows({}));
  app.startAll();
  await app.write("in", 0, eachSecond(30, "x", 2));
  await app.advance(2 * minute);
  expect(total(app.events("out"))).toBe(31);
});

test("a clock window's result that is overdue is waited for, though none has come from its task", async () => {
  const byClock = streamlet({
    inlets: { in: inlet(Event, { key: "id" }) },
    outlets: { out: outlet(Event, { key: "id" }) },
    state: { total: keyedState(Int) },
    logic: ({ inlets, outlets, state }) =>
      inlets.in
        .window(tumbling("1 second"))
        .aggregate(state.total, sum)
        .map(({ start, value }) => event("all", +start, value))
        .to(outlets.out),
  });
  const taskOf = (id) => partitionForKey(Buffer.from(id), 3);
  const app = await graph(chain(byClock, summer("10 seconds")));
  const { first } = app.startAll();
  await app.write("in", 0, [event("a")]);
  await app.advance(2000);
  await app.write("in", 0, [event([..."bcdef"].find((id) => taskOf(id) !== taskOf("a")))]);
  await app.advance(100);
  first.crash(new Error("crash"));
  await app.advance(minute);
  app.start("first");
  await app.advance(minute);
  expect(app.events("out")).toEqual([event("all", epoch, 2)]);
});

test("an outlet that is written from within a stage is waited for before its first write too", async () => {
  const tap = (emit) => (each) => {
    emit(each);
    return each;
  };
  const tapping = streamlet({
    inlets: { in: inlet(Event, { key: "id" }) },
    outlets: { out: outlet(Event, { key: "id" }), daily: outlet(Event) },
    state: { total: keyedState(Int) },
    logic: ({ inlets, outlets, state }) =>
      sums(inlets.in.map(tap(outlets.out.emit)), "1 day", state.total).to(outlets.daily),
  });
  const wiring = chain(tapping, summer("10 seconds"));
  Object.assign(wiring.first.ports, { daily: "daily" });
  const app = await graph(wiring);
  const { first } = app.startAll();
  await app.write("in", 0, eachSecond(5));
  await app.advance(1000);
  await first.stop();
  const again = app.start("first");
  await app.advance(1000);
  again.crash(new Error("crash"));
  await app.write("in", 0, eachSecond(5, "x", 5));
  await app.advance(minute);
  app.start("first");
  await app.advance(minute);
  expect(total(app.events("out"))).toBe(10);
});

test("records that go round a cycle upstream are waited for", async () => {
  const retry = streamlet({
    inlets: { in: inlet(Event), again: inlet(Event) },
    outlets: { out: outlet(Event, { key: "id" }), back: outlet(Event) },
    exactlyOnce: true,
    logic: ({ inlets, outlets }) =>
      inlets.in
        .merge(inlets.again.throttle(1, "1 second"))
        .forEach((each) =>
          each.n > 1 ? outlets.back.emit({ ...each, n: each.n - 1 }) : outlets.out.emit(each),
        ),
  });
  const app = await graph({
    first: { code: retry, ports: { in: "in", again: "loop", back: "loop", out: "mid" } },
    second: chain(retry, summer("10 seconds")).second,
  });
  await app.write(
    "in",
    0,
    eachSecond(100).map((each, index) => ({ ...each, n: index % 10 === 0 ? 4 : 1 })),
  );
  app.startAll();
  await app.advance(3 * minute);
  expect(app.events("out").map(({ n }) => n)).toEqual(Array(10).fill(10));
});

test("windows that feed each other do not wait for each other", async () => {
  const later = (each) => ({ ...each, at: each.at + 10 * minute, n: 0 });
  const app = await graph({
    first: { code: summer("1 second", { other: true }), ports: { in: "in", other: "loop", out: "mid" } },
    second: { code: summer("10 seconds", { change: later }), ports: { in: "mid", out: "loop" } },
  });
  await app.write("in", 0, eachSecond(10));
  app.startAll();
  await app.advance(minute);
  expect([total(app.events("mid")), app.events("loop")[0].at]).toEqual([10, epoch + 10 * minute]);
});

test.each([
  [
    "the window's own inlet",
    { sum: { code: summer("1 hour"), ports: { in: "in", out: "out" } } },
    "demo.sum.in",
  ],
  ["a streamlet before it", chain(relay(), summer("1 hour")), "demo.first.in"],
])("a dead letter replayed to %s counts while its window is open", async (_, wiring, group) => {
  const app = await graph(wiring);
  const hour = 60 * minute;
  await app.write("in", 0, [event("x", epoch), event("x", epoch + 2 * hour)]);
  await app.write("in", 1, [event("x", epoch)]);
  app.startAll();
  await app.advance(1000);
  await app.write("in", 0, [event("x", epoch + 1)], [{ name: replayHeader, value: Buffer.from(group) }]);
  await app.advance(minute);
  expect([app.events("out")[0]?.n, app.warnings()]).toEqual([3, []]);
});

test("a dead letter replayed before a backlog does not pause the inlet for ever", async () => {
  const wiring = {
    source: { code: silentSource, ports: { out: "in" } },
    sum: { code: summer("1 second"), ports: { in: "in", out: "out" } },
  };
  const app = await graph(wiring, { in: 1 }, { entriesAhead: 10 });
  await app.write("in", 0, eachSecond(1), [{ name: replayHeader, value: Buffer.from("demo.sum") }]);
  await app.write("in", 0, eachSecond(3000));
  app.startAll();
  await app.advance(minute);
  expect(total(app.events("out"))).toBe(3001);
});

test.each([-3_600_000, 3_600_000])(
  "results that are dated %i ms from their windows are still right",
  async (shift) => {
    const change = (each) => ({ ...oneKey(each), at: each.at + shift });
    const app = await graph(chain(summer("1 second", { change }), summer("10 seconds")), { in: 1 });
    app.startAll();
    for (const second of Array(40).keys()) {
      await app.write(
        "in",
        0,
        ["a", "b", "c"].flatMap((id) => eachSecond(1, id, second)),
      );
      await app.advance(1000);
    }
    expect(app.events("out").map(({ n }) => n)).toEqual([30, 30, 30]);
  },
);

test("a long window does not hold back an outlet that it does not write to", async () => {
  const both = streamlet({
    inlets: { in: inlet(Event, { key: "id" }) },
    outlets: { out: outlet(Event, { key: "id" }), daily: outlet(Event) },
    state: { total: keyedState(Int) },
    logic({ inlets, outlets, state }) {
      inlets.in.to(outlets.out);
      sums(inlets.in, "1 day", state.total).to(outlets.daily);
    },
  });
  const wiring = chain(both, summer("10 seconds"));
  Object.assign(wiring.first.ports, { daily: "daily" });
  const app = await graph(wiring);
  await app.write("in", 0, eachSecond(20));
  app.startAll();
  await app.advance(minute);
  expect([total(app.events("out")), app.events("daily")]).toEqual([20, []]);
});

test("a record out of order at its source is late after a relay too, and dropping it is not quiet", async () => {
  const app = await graph(chain(relay(oneKey, false), summer("10 seconds")));
  const { second } = app.startAll();
  const straggler = event("x", epoch + 1000);
  await app.write("in", 0, [event("x", epoch + 30_000), straggler, straggler, straggler]);
  await app.advance(2 * minute);
  await app.write("in", 0, [straggler]);
  await app.advance(1000);
  expect([total(app.events("out")), second.timekeepers[0].dropped]).toEqual([1, 4]);
  expect(app.warnings()).toEqual([
    expect.stringMatching(
      /^`state.total` dropped the record at offset 1 of topic `mid`.*22:13:21.*22:13:50.*Z\. Raise/,
    ),
    expect.stringContaining("2 more were dropped"),
  ]);
});

test("time is held back, and the log says why, where Kafka will not tell of a producer", async () => {
  const app = await graph(chain(relay(), summer("10 seconds")));
  const committed = app.log.committed.bind(app.log);
  app.log.committed = async (group, topic) => {
    if (group === "demo.first.in" && app.time.now() > epoch) throw new Error("Not authorized.");
    return committed(group, topic);
  };
  await app.write("in", 0, eachSecond(20));
  app.startAll();
  await app.advance(minute);
  expect([app.events("out"), app.warnings()]).toEqual([
    [],
    [expect.stringMatching(/how far `mid`.*Not authorized/)],
  ]);
});

test("time goes on after Kafka has for a moment not known the topics", async () => {
  const app = await graph(chain(relay(), summer("10 seconds")));
  await app.write("in", 0, eachSecond(5));
  app.startAll();
  await app.advance(1000);
  const { partitions } = app.log;
  app.log.partitions = async () => undefined;
  await app.advance(11_000);
  app.log.partitions = partitions;
  await app.advance(minute);
  expect(total(app.events("out"))).toBe(5);
});

test("a window that is down is named, though it has no unread input", async () => {
  const app = await graph(chain(summer("1 hour"), summer("1 hour")), {}, { watchInterval: 1 });
  await app.write("in", 0, eachSecond(5));
  const { first } = app.startAll();
  async function halfAMinute() {
    for (let second = 0; second < 30; second++) await Promise.all([app.advance(1000), setTimeout(3)]);
  }
  await halfAMinute();
  expect(app.warnings()).toEqual([]);
  first.crash(new Error("crash"));
  await halfAMinute();
  expect(app.warnings()).toEqual([expect.stringContaining("`first` is down")]);
});

test("a long `idle` does not make a task wait for origins whose records all go to others", async () => {
  const app = await graph(
    {
      keyed: { code: relay(), ports: { in: "raw", out: "in" } },
      ...chain(relay(), summer("10 seconds", { options: { idle: "1 hour" } })),
    },
    { raw: 1 },
  );
  const ids = [..."abcdefghij"];
  await app.write(
    "raw",
    0,
    ids.flatMap((id) => eachSecond(11, id)).sort((x, y) => x.at - y.at),
  );
  const { second } = app.startAll();
  await app.advance(15_000);
  expect(total(app.events("out"))).toBe(100);

  await second.stop();
  app.start("second");
  await app.write(
    "raw",
    0,
    ids.flatMap((id) => eachSecond(1, id, 20)),
  );
  await app.advance(1000);
  expect(total(app.events("out")), "nor again after a restart").toBe(110);
});
