import { setImmediate } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { bindingOf } from "../../src/blueprint/binding/binding.ts";
import { inletAccess } from "../../src/local/access/inlet-access.ts";
import { reprocess } from "../../src/local/access/reprocess/reprocess.ts";
import { MemoryLog } from "../../src/log/memory/memory-log.ts";
import { failure } from "../../src/problems/problem.ts";
import { createLogger } from "../../src/runtime/logger.ts";
import { StreamletRunner } from "../../src/runtime/runner/runner.ts";
import { prepareStreamlet } from "../../src/runtime/topics/prepare.ts";
import { openRecordWriter } from "../../src/runtime/topics/record-writer.ts";
import { codecOf, inlet, keyedState, outlet, streamlet, tumbling } from "../../src/streamlet/index.ts";
import { shapeOf } from "../../src/streamlet/shape.ts";
import { Activity } from "../../src/testkit/activity.ts";
import { VirtualTime } from "../../src/testkit/virtual-time.ts";
import { check } from "../blueprint/support.ts";
import { Event, event, sum } from "../runtime/stateful.ts";
import { Int } from "../support/streamlets.ts";

const keyed = { key: "id" };
const outlets = { out: outlet(Event, keyed) };

/** Passes each event on, with the number that it has had of that id in `n`. */
const counting = (inlets) =>
  streamlet({
    inlets,
    outlets,
    state: { count: keyedState(Int) },
    logic({ inlets, outlets, state }) {
      for (const stream of Object.values(inlets)) {
        stream.forEach((each) => {
          state.count.set((state.count.get() ?? 0) + 1);
          outlets.out.emit({ ...each, n: state.count.get() });
        });
      }
    },
  });

const classes = {
  Count: counting({ in: inlet(Event, keyed) }),
  CountTwo: counting({ in: inlet(Event, keyed), other: inlet(Event, keyed) }),
  Copy: streamlet({ inlets: { in: inlet(Event) }, outlets, logic: (c) => c.inlets.in.to(c.outlets.out) }),
  Picky: streamlet({
    inlets: { in: inlet(Event) },
    logic: ({ inlets }) => inlets.in.forEach(() => expect.unreachable()),
  }),
  Table: streamlet({ inlets: { in: inlet(Event, { broadcast: true }) }, logic() {} }),
  Ingress: streamlet({ outlets, logic() {} }),
  Leader: streamlet({
    outlets,
    logic: ({ lead }) =>
      lead(async ({ saved, commit }) => {
        if (saved.has("done")) return;
        await commit((transaction) => {
          transaction.outlets.out.emit(event("x"));
          transaction.save("done", "yes");
        });
      }),
  }),
  Windows: streamlet({
    inlets: { in: inlet(Event, keyed) },
    outlets,
    state: { sums: keyedState(Int) },
    logic: ({ inlets, outlets, state }) =>
      inlets.in
        .window(tumbling(10), { time: ({ at }) => at, lateness: 0 })
        .aggregate(state.sums, sum)
        .map(({ key, start, value }) => event(key, +start, value))
        .to(outlets.out),
  }),
};
const foreign = (kind) => ({ ...shapeOf(classes.Copy), runtime: { kind } });

/** An application on one memory log. Each topic is `name: [producers, consumers, more settings]`. */
async function application(streamlets, topics, { partitions = 2, log = new MemoryLog() } = {}) {
  const wiring = Object.entries(topics).map(
    ([name, [producers, consumers = "", more = ""]]) =>
      `${name} { producers = [${producers}], consumers = [${consumers}], ${more} }`,
  );
  const named = Object.entries(streamlets).map(
    ([name, kind]) => `${name} = t.${kind in classes ? kind : "Copy"}`,
  );
  const { app: verified, problems } = check(`blueprint { streamlets { ${named} }, topics { ${wiring} } }`, {
    shapes: Object.fromEntries(Object.entries(classes).map(([name, each]) => [`t.${name}`, shapeOf(each)])),
    configs: [`streamwright.kafka-clusters.default.partitions = ${partitions}`],
  });
  expect(problems.filter(({ severity }) => severity === "error")).toEqual([]);
  const app = {
    ...verified,
    streamlets: verified.streamlets.map((each) =>
      streamlets[each.name] in classes ? each : { ...each, shape: foreign(streamlets[each.name]) },
    ),
  };
  await log.ensureTopics(app.topics.filter(({ pattern }) => pattern === undefined));
  const connect = async () => log;
  const time = new VirtualTime(0, new Activity());

  async function advance(milliseconds) {
    const target = time.now() + milliseconds;
    do {
      for (let calm = 0; calm < 12; calm = log.quiet ? calm + 1 : 0) await setImmediate();
    } while (time.step(target));
    time.moveTo(target);
  }

  function start(name, through = connect) {
    const binding = bindingOf(app, name);
    const logger = createLogger(binding, () => {});
    const environment = { connect: through, time, logger, host: "127.0.0.1", commitInterval: 0 };
    const runner = new StreamletRunner(classes[streamlets[name]], binding, environment);
    onTestFinished(() => runner.fail(new Error("The test is over.")));
    return runner;
  }

  return {
    app,
    log,
    start,
    advance,
    reprocess: (names, options = {}, through = connect) =>
      reprocess(app, { streamlets: names.split(" "), ...options }, through),
    /** Runs them until they have caught up, and gives the codes of those that failed. */
    async run(names = Object.keys(streamlets).join(" ")) {
      const runners = names.split(" ").map((name) => start(name));
      await advance(2000);
      const ended = Promise.all(runners.map((runner) => runner.stop()));
      await advance(100);
      return (await ended).flatMap((thrown) => (thrown ? [thrown.code ?? thrown] : []));
    },
    async write(id, ...events) {
      const topic = app.topics.find((each) => each.id === id);
      const environment = { connect, now: () => time.now(), warn() {} };
      const writer = await openRecordWriter({ schema: Event, ...keyed }, topic, environment);
      for (const each of events) writer.write(typeof each === "string" ? event(each) : each);
    },
    read: async (topic) => {
      const codec = await codecOf(Event);
      return log.records(topic).map(({ value }) => codec.decode(value));
    },
    async latest(topic) {
      return Object.fromEntries((await this.read(topic)).map(({ id, n }) => [id, n]));
    },
  };
}

/** `first` is repartitioned, and `second` reads its topic directly. */
async function chain(options) {
  const a = await application(
    { first: "Count", middle: "Copy", second: "Count", tail: "Copy" },
    {
      input: ["", "first.in"],
      counted: ["first.out", "middle.in"],
      copied: ["middle.out", "second.in"],
      totals: ["second.out", "tail.in"],
      output: ["tail.out"],
    },
    options,
  );
  await a.write("input", "x", "y", "x", "z", "x");
  await a.run();
  return a;
}
const right = { x: 3, y: 1, z: 1 };

/** A log on which `before` is called ahead of each method, with its name. */
const watched = (log, before) => async () =>
  new Proxy(log, {
    get: (_, name) =>
      typeof log[name] !== "function"
        ? log[name]
        : async (...args) => {
            await before(name, ...args);
            return log[name](...args);
          },
  });

const messagesOf = ({ problems }) => problems.map(({ message }) => message);

test("with --downstream, every total is that of one run, and the user's topics keep their records", async () => {
  const a = await chain();
  expect(await a.reprocess("first", { downstream: true })).toEqual({
    streamlets: [
      {
        name: "first",
        clears: ["demo.first.count.changelog", "demo.first.in.repartition"],
        reads: [{ inlet: "first.in", topic: "input", from: "earliest", lag: 5 }],
      },
      { name: "middle", clears: [], reads: [{ inlet: "middle.in", topic: "counted", from: "end", lag: 0 }] },
      {
        name: "second",
        clears: ["demo.second.count.changelog"],
        reads: [{ inlet: "second.in", topic: "copied", from: "end", lag: 0 }],
      },
    ],
    repeats: [
      { topic: "copied", readers: [] },
      { topic: "counted", readers: [] },
      { topic: "totals", readers: ["tail"] },
    ],
    problems: [],
  });
  expect(await a.run()).toEqual([]);
  expect([await a.latest("counted"), await a.latest("output")]).toEqual([right, right]);
  expect(["input", "counted", "output"].map((topic) => a.log.records(topic).length)).toEqual([5, 10, 10]);
});

test("event time and open windows are cleared, so old records are not late", async () => {
  const a = await application({ w: "Windows" }, { input: ["", "w.in"], sums: ["w.out"] }, { partitions: 1 });
  await a.write("input", event("x", 1), event("x", 2), event("x", 15), event("x", 25));
  await a.run();
  await a.reprocess("w");
  await a.run();
  const once = [event("x", 0, 2), event("x", 10, 1)];
  expect(await a.read("sums")).toEqual([...once, ...once]);
});

test("--from leaves out what came before that time", async () => {
  const a = await chain();
  await a.write("input", "x", "y");
  await a.reprocess("first", { downstream: true, fromTime: 1000 });
  await a.run();
  expect((await a.read("totals")).slice(5)).toEqual(expect.arrayContaining([event("x"), event("y")]));
  expect(a.log.records("totals")).toHaveLength(7);
});

test("a dry run changes nothing, and warns of state that is left out", async () => {
  const a = await chain();
  const topics = await a.log.topics();
  const plan = await a.reprocess("first", { dryRun: true });
  expect(messagesOf(plan)).toEqual([expect.stringContaining("will reach `second`, whose state has counted")]);
  await a.run();
  expect([await a.log.topics(), a.log.records("counted").length]).toEqual([topics, 5]);
});

describe("on a later day", () => {
  test("a consumer reads only the latest run of its producers", async () => {
    const a = await chain();
    await a.reprocess("first", { downstream: true });
    await a.run();
    const { streamlets } = await a.reprocess("second");
    expect(streamlets[0].reads).toMatchObject([{ from: "latest-run", lag: 5 }]);
    await a.run();
    expect(await a.latest("output")).toEqual(right);
  });

  test("repeats that were passed on are warned of, and the cure gives right totals", async () => {
    const a = await chain();
    await a.reprocess("first");
    await a.run();
    expect(await a.latest("output")).toEqual({ x: 6, y: 2, z: 2 });
    expect(messagesOf(await a.reprocess("second", { dryRun: true }))).toEqual([
      expect.stringContaining("`copied` has some records twice"),
    ]);
    expect(messagesOf(await a.reprocess("middle second"))).toEqual([]);
    await a.run();
    expect(await a.latest("output")).toEqual(right);
  });
});

test("wherever it is interrupted, no streamlet runs on half of it, and a second run finishes it", async () => {
  let refusals = 0;
  for (let allowed = 0, isDone = false; !isDone; allowed++) {
    const a = await chain();
    let changes = 0;
    const failing = watched(a.log, (method) => {
      if (["writer", "deleteTopics", "ensureTopics", "moveGroup"].includes(method) && changes++ >= allowed)
        throw new Error("interrupted");
    });
    isDone = await a.reprocess("first", { downstream: true }, failing).then(Boolean, (thrown) => {
      expect(thrown.message).toBe("interrupted");
      return false;
    });
    await a.write("input", "x");
    const codes = await a.run();
    expect(codes.filter((code) => code !== "reprocess-unfinished")).toEqual([]);
    for (const topic of ["counted", "totals"])
      expect([right, { ...right, x: 4 }]).toContainEqual(await a.latest(topic));
    refusals += codes.length;

    await a.reprocess("first", { downstream: true });
    expect(await a.run()).toEqual([]);
    expect(await a.latest("output")).toEqual({ ...right, x: 4 });
  }
  expect(refusals).toBeGreaterThan(0);
});

describe("replicas", () => {
  const failingAt = (log, step) =>
    watched(log, (method) => {
      if (method === step) throw new Error("interrupted");
    });

  test("that run are a reason to refuse, but those after the last state may run on", async () => {
    const a = await chain();
    const [second] = [a.start("second"), a.start("tail")];
    await a.advance(100);
    await expect(a.reprocess("first", { downstream: true })).rejects.toThrow(
      "Replicas of `second` are running",
    );
    expect(await a.log.topics()).not.toContain("demo.reprocessing");
    await Promise.all([second.stop(), a.advance(100)]);
    await a.reprocess("first", { downstream: true });
  });

  test("that join as the marks are set stop the command, and are not left marked", async () => {
    const a = await chain();
    let late;
    const racing = watched(a.log, async (method) => {
      if (method !== "ensureTopics" || late) return;
      late = a.start("second");
      await a.advance(100);
    });
    await expect(a.reprocess("second", {}, racing)).rejects.toMatchObject({ code: "group-active" });
    await Promise.all([late.stop(), a.advance(100)]);
    expect(await a.run()).toEqual([]);
  });

  test("that were starting as it began refuse when they join, and name the command", async () => {
    const a = await chain();
    const options = { downstream: true, fromTime: 0 };
    const slow = watched(a.log, async (method) => {
      if (method === "join")
        await a.reprocess("second", options, failingAt(a.log, "moveGroup")).catch(() => {});
    });
    const [thrown] = await Promise.all([a.start("second", slow).ended, a.advance(100)]);
    expect(thrown.message).toContain(
      "Run `streamwright reprocess second --from 1970-01-01T00:00:00.000Z --downstream` again",
    );
  });

  test("that were about to lead refuse their turn", async () => {
    const a = await application({ source: "Leader" }, { input: ["source.out"] });
    await a.run();
    const slow = watched(a.log, async (method) => {
      if (method === "join")
        await a.reprocess("source", {}, failingAt(a.log, "deleteTopics")).catch(() => {});
    });
    const [thrown] = await Promise.all([a.start("source", slow).ended, a.advance(100)]);
    expect(thrown.code).toBe("reprocess-unfinished");
  });

  test("of a container refuse too", async () => {
    const a = await application({ c: "container" }, { input: ["", "c.in"], output: ["c.out"] });
    const prepare = () =>
      prepareStreamlet(shapeOf(classes.Copy), bindingOf(a.app, "c"), {
        connect: async () => a.log,
        warn() {},
      });
    await expect(a.reprocess("c", {}, failingAt(a.log, "moveGroup"))).rejects.toThrow("interrupted");
    await expect(prepare()).rejects.toMatchObject({ code: "reprocess-unfinished" });
    expect(messagesOf(await a.reprocess("c"))).toEqual([
      expect.stringContaining("only its offsets are moved"),
    ]);
    await prepare();
  });

  test("that were frozen cannot commit afterwards", async () => {
    const a = await chain();
    const frozen = await Promise.all(
      ["demo.first.1", "demo.first.in.0"].map((id) => a.log.transactionalProducer(id)),
    );
    await a.reprocess("first");
    for (const producer of frozen)
      await expect(producer.commit([], "demo.first", [])).rejects.toMatchObject({ code: "kafka-fenced" });
  });

  test("start where ACLs do not allow the reprocessing topic", async () => {
    const a = await chain();
    const guarded = watched(a.log, (_, topic) => {
      if (topic === "demo.reprocessing") throw failure("kafka-access-denied", "No.");
    });
    const runner = a.start("second", guarded);
    await a.advance(100);
    expect(runner.healthy).toBe(true);
  });
});

test("a leading source forgets its progress", async () => {
  const a = await application(
    { source: "Leader", s: "Count" },
    { input: ["source.out", "s.in"], totals: ["s.out"] },
  );
  await a.run();
  await expect(a.reprocess("source", { fromTime: 5 })).rejects.toThrow("only at its beginning");
  await a.reprocess("source", { downstream: true });
  expect(await a.run()).toEqual([]);
  expect(await a.read("totals")).toEqual([event("x"), event("x")]);
});

test("state follows an input that has gained partitions", async () => {
  const wiring = [
    { feed: "Copy", s: "Count" },
    { input: ["", "feed.in"], fed: ["feed.out", "s.in"], totals: ["s.out"] },
  ];
  const a = await application(...wiring);
  await a.write("input", "x", "y", "x", "z", "x");
  await a.run();
  const old = a.log.records("fed");
  await a.log.deleteTopics(["fed"]);
  await a.log.ensureTopics([{ name: "fed", partitions: 5 }]);
  const writer = await a.log.writer(["fed"]);
  for (const record of old) writer.append("fed", record);
  expect(await a.run("s")).toEqual(["state-partitions-differ"]);

  expect(messagesOf(await a.reprocess("s", { dryRun: true }))).toEqual([
    expect.stringContaining("`fed` has gone from 2 to 5 partitions"),
  ]);
  expect(messagesOf(await a.reprocess("feed s"))).toEqual([]);
  expect(await a.run()).toEqual([]);
  expect([await a.latest("totals"), a.log.records("totals").length]).toEqual([right, 10]);
});

test("a downstream streamlet reads its other topics again", async () => {
  const a = await application(
    { up: "Copy", both: "CountTwo" },
    { input: ["", "up.in"], left: ["up.out", "both.in"], right: ["", "both.other"], totals: ["both.out"] },
  );
  await a.write("input", "x");
  await a.write("right", "x", "x");
  await a.run();
  await a.reprocess("up", { downstream: true });
  await a.run();
  expect((await a.read("totals")).map(({ n }) => n)).toEqual([1, 2, 3, 1, 2, 3]);
});

describe("wiring", () => {
  const merged = [
    { one: "Copy", two: "Copy", s: "Count" },
    { a: ["", "one.in"], b: ["", "two.in"], all: ["one.out, two.out", "s.in"], totals: ["s.out"] },
  ];
  const cycle = [
    { s: "CountTwo", back: "Copy" },
    { input: ["", "s.in"], totals: ["s.out", "back.in"], feedback: ["back.out", "s.other"] },
  ];
  const after = (first, second) => [
    { first, second },
    {
      ...(first !== "Ingress" && { input: ["", "first.in"] }),
      between: ["first.out", "second.in"],
      output: ["second.out"],
    },
  ];
  const pattern = [
    { first: "Copy", second: "Copy" },
    {
      input: ["", "first.in"],
      "logs-ours": ["first.out"],
      "logs-theirs": [""],
      all: ["", "second.in", 'managed = false, topic.pattern = "logs-.*"'],
      output: ["second.out"],
    },
  ];
  const planOf = async (wiring, line) => {
    const [names, flag] = line.split(" --");
    return (await application(...wiring)).reprocess(names, { downstream: flag !== undefined });
  };

  test.each([
    [
      "all producers of a topic",
      merged,
      "one two --downstream",
      { a: "earliest", b: "earliest", all: "end" },
    ],
    ["a whole cycle", cycle, "s --downstream", { input: "earliest", totals: "end", feedback: "end" }],
    [
      "a container downstream",
      after("Copy", "container"),
      "first --downstream",
      { input: "earliest", between: "end" },
    ],
    [
      "a pattern",
      pattern,
      "first second",
      { input: "earliest", "logs-ours": "end", "logs-theirs": "earliest" },
    ],
  ])("%s", async (_, wiring, line, places) => {
    const reads = (await planOf(wiring, line)).streamlets.flatMap(({ reads }) => reads);
    expect(Object.fromEntries(reads.map(({ topic, from }) => [topic, from]))).toEqual(places);
  });

  test.each([
    ["one of a topic's producers", merged, "one --downstream", "Reprocess `two` too"],
    ["half of a cycle", cycle, "s", "Reprocess `back` too"],
    ["a cycle with no way in", [{ s: "Count" }, { loop: ["s.out", "s.in"] }], "s", "comes from a cycle"],
    ["Flink", after("flink", "Copy"), "first", "in a checkpoint"],
    ["Spark downstream", after("Copy", "spark"), "first --downstream", "in place of `--downstream`"],
    ["a source that remembers nothing", after("Ingress", "Count"), "first", "has stored no progress"],
    [
      "a broadcast inlet",
      [{ t: "Table" }, { input: ["", "t.in"] }],
      "t",
      "reads its whole topic at every start",
    ],
    ["a mistyped name", merged, "onne", "Did you mean `one`?"],
    [
      "a user's topic with the name of an internal one",
      [{ s: "Ingress" }, { mine: ["s.out", "", "topic.name = demo.s.progress"] }],
      "s",
      "would delete `demo.s.progress`",
    ],
  ])("%s is refused", async (_, wiring, line, why) => {
    await expect(planOf(wiring, line)).rejects.toThrow(why);
  });
});

test("dead letters that could count twice are warned of", async () => {
  const a = await application({ picky: "Picky" }, { input: ["", "picky.in"] });
  await a.write("input", "x");
  await a.run();
  const warnings = async () => messagesOf(await a.reprocess("picky", { dryRun: true }));
  expect(await warnings()).toEqual([expect.stringContaining("has 1 dead letter waiting")]);
  await inletAccess(a.app, async () => a.log).deadLetters({ action: "replay", show: 0, force: false });
  expect(await warnings()).toEqual([expect.stringContaining("were ever replayed")]);
});
