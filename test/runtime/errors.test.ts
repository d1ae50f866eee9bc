import { describe, expect, test } from "vitest";
import { noteOf } from "../../src/runtime/topics/dead-letters.ts";
import { inlet, outlet, streamlet, text } from "../../src/streamlet/index.ts";
import { isOutage } from "../../src/streamlet/outage.ts";
import { Int, pipe, Reading, range, started } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

const throwing = (error = new Error("boom")) => {
  throw error;
};
const refusing = (isBad, error?) =>
  pipe(({ inlets, outlets }) => inlets.in.map((n) => (isBad(n) ? throwing(error) : n)).to(outlets.out));

test("a failing step is retried with doubling delays, alone, and nothing overtakes it", async () => {
  const [before, attempts] = [[], []];
  const t = await started(
    pipe(({ inlets, outlets, clock }) =>
      inlets.in
        .filter((n) => before.push(n))
        .map((n) => (n === 1 && attempts.push(clock.now()) < 4 ? throwing() : n))
        .to(outlets.out),
    ),
    { onError: {}, startAt: 0 },
  );
  await t.inlets.in.send(0, 1, 2);
  await t.clock.advance("1 minute");
  expect([attempts, before, t.outlets.out.values, t.deadLetters()]).toEqual([
    [0, 100, 300, 700],
    [0, 1, 2],
    [0, 1, 2],
    [],
  ]);
});

test.each([
  ["map", (s, fn) => s.map(fn)],
  ["filter", (s, fn) => s.filter((n) => fn(n) >= 0)],
  [
    "flatMap",
    (s, fn) =>
      s.flatMap(function* (n) {
        yield fn(n);
      }),
  ],
  ["mapAsync", (s, fn) => s.mapAsync(3, async (n) => fn(n))],
  ["a step behind a throttle", (s, fn) => s.throttle(1).map(fn)],
])("what %s cannot handle becomes a dead letter, and the rest goes on in order", async (_, step) => {
  const t = await started(
    pipe(({ inlets, outlets }) => step(inlets.in, (n) => (n === 2 ? throwing() : n)).to(outlets.out)),
    { onError: {} },
  );
  await t.inlets.in.send(...range(5));
  await t.clock.advance("1 minute");
  expect(t.outlets.out.values).toEqual([0, 1, 3, 4]);
  expect(t.deadLetters()).toEqual([
    { inlet: "streamlet-under-test.in", offset: 2, error: "boom", attempts: 4 },
  ]);
});

test("a dead letter keeps the bytes, the headers and the origin, and only then is the record committed", async () => {
  const r = await rig();
  await r.start(
    refusing(() => false),
    { onError: {} },
  ).ready;
  const [value, header] = [Buffer.from([0x80]), { name: "theirs", value: Buffer.from("x") }];
  await r.writeRaw(value, [header]);
  await r.write([5]);
  await r.advance(2000);
  const [letter] = r.log.records("dead");
  expect([letter.value, letter.headers[0], await r.output(), await r.committed()]).toEqual([
    value,
    header,
    [5],
    2,
  ]);
  expect(noteOf(letter)).toEqual({
    formatVersion: 1,
    topic: "in",
    partition: 0,
    offset: 0,
    timestamp: 0,
    attempts: 1,
    error: expect.stringContaining("cannot be decoded"),
  });
});

test("a dead letter that cannot be written ends the streamlet and commits nothing", async () => {
  const r = await rig();
  await r.log.ensureTopics([{ name: "dead", partitions: 1, settings: { "max.message.bytes": "80" } }]);
  const run = r.start(
    refusing(() => true),
    { onError: { retries: 0 } },
  );
  await r.write([1]);
  expect([(await run.ended).code, await r.committed()]).toEqual(["record-too-large", 0]);
});

test("each record of a failed batch is a dead letter, and one that fails twice over is only one", async () => {
  const batched = await started(
    pipe(({ inlets }) => inlets.in.batch(2).forEach(() => throwing())),
    { onError: { retries: 0 } },
  );
  await batched.inlets.in.send(7, 8);
  const split = await started(
    pipe(({ inlets }) => inlets.in.flatMap((n) => [n, n]).forEach(() => throwing())),
    { onError: { retries: 0 } },
  );
  await split.inlets.in.send(7);
  expect([batched, split].map((t) => t.deadLetters().map(({ offset }) => offset))).toEqual([[0, 1], [0]]);
});

test("`skip` logs the record and keeps nothing; `fail` retries first", async () => {
  const skipping = await started(
    refusing((n) => n === 0),
    { onError: { action: "skip", retries: 0 } },
  );
  await skipping.inlets.in.send(0, 1);
  expect([skipping.outlets.out.values, skipping.deadLetters(), skipping.logs]).toMatchObject([
    [1],
    [],
    [{ level: "warn", skipped: true }],
  ]);

  const failing = await started(
    refusing(() => true),
    { onError: { action: "fail" } },
  );
  await failing.inlets.in.send(0);
  await expect(failing.clock.advance("1 second")).rejects.toThrow("offset 0");
});

test.each([
  ["does not fit its outlet", Reading, { id: "a", value: "high" }, "`value` must be a number"],
  ["is too large for its topic", text(), "x".repeat(2e6), "does not fit the topic"],
])("when an output %s, its input is the dead letter and says why", async (_, schema, output, error) => {
  const logic = ({ inlets, outlets }) => inlets.in.map(() => output).to(outlets.out);
  const t = await started(
    streamlet({ inlets: { in: inlet(Int) }, outlets: { out: outlet(schema) }, logic }),
    { onError: { retries: 0 } },
  );
  await t.inlets.in.send(1);
  expect(t.deadLetters()).toMatchObject([{ error: expect.stringContaining(error) }]);
});

describe("an outage does not drain the topic", () => {
  const refused = new TypeError("fetch failed", {
    cause: Object.assign(new Error(), { code: "ECONNREFUSED" }),
  });

  test.each([
    ["one that the error shows costs no record", refused, "dead-letter", 0],
    ["any other costs `max-in-a-row`", new Error("503"), "dead-letter", 10],
    ["nor is more skipped", new Error("503"), "skip", 10],
  ])("%s", async (_, error, action, lost) => {
    let down = true;
    const r = await rig();
    const run = r.start(
      refusing(() => down, error),
      { onError: { action } },
    );
    await run.ready;
    await r.write(range(100));
    await r.advance(600_000);
    expect([
      await r.committed(),
      run.healthy,
      r.logs.filter(({ level }) => level === "error").length,
    ]).toEqual([lost, false, 1]);
    down = false;
    await r.advance(20_000);
    expect([await r.output(), run.healthy]).toEqual([range(100 - lost, lost), true]);
    expect(r.log.records("dead")).toHaveLength(action === "skip" ? 0 : lost);
  });

  test("a held record keeps its retries for the stumbles of a service that is coming back", async () => {
    const r = await rig();
    const errors = [...range(10).map(() => refused), ...range(3).map(() => new Error("reset"))];
    const recovering = pipe(({ inlets, outlets }) =>
      inlets.in.map((n) => (errors.length > 0 ? throwing(errors.shift()) : n)).to(outlets.out),
    );
    await r.start(recovering, { onError: {} }).ready;
    await r.write([1]);
    await r.advance(600_000);
    expect([await r.output(), r.log.records("dead")]).toEqual([[1], []]);
  });

  test.each([
    ["that the error shows", refused, 20],
    ["that it does not", new Error("503"), 30],
  ])("an at-most-once inlet, which cannot hold a record, slows down in one %s", async (_, error, most) => {
    let down = true;
    const r = await rig();
    const { outlets, logic } = refusing(() => down, error);
    await r.start(streamlet({ inlets: { in: inlet(Int, { atMostOnce: true }) }, outlets, logic }), {
      onError: {},
    }).ready;
    await r.write(range(100));
    await r.advance(60_000);
    down = false;
    await r.advance(20_000);
    const dead = r.log.records("dead").length;
    expect(dead).toBeLessThan(most);
    expect(await r.output()).toEqual(range(100 - dead, dead));
  });

  test("but any number of bad records among good ones are set aside", async () => {
    const t = await started(
      refusing((n) => n % 5),
      { onError: { retries: 0 } },
    );
    await t.inlets.in.send(...range(100));
    expect([t.outlets.out.values.length, t.deadLetters().length]).toEqual([20, 80]);
  });

  test("and so is a replay that fails again, however long", async () => {
    const r = await rig();
    await r.start(
      refusing((n) => n === 0),
      { onError: { retries: 0 } },
    ).ready;
    for (const _ of range(30))
      await r.writeRaw(Buffer.of(0), [{ name: "streamwright-replay-for", value: Buffer.from("group") }]);
    await r.write([1]);
    expect([r.log.records("dead").length, await r.output()]).toEqual([30, [1]]);
  });

  test("a held record delays neither a rebalance nor a stop, and is not committed", async () => {
    const r = await rig({ partitions: 2 });
    const first = r.start(
      refusing(() => true, refused),
      { onError: {} },
    );
    await r.write([1, 2]);
    await r.advance(5000);
    await r.start(refusing(() => false)).ready;
    expect(await first.stop()).toBeUndefined();
    await r.advance(5000);
    expect([(await r.output()).sort(), r.log.records("dead")]).toEqual([[1, 2], []]);
  });

  test.each([
    [new AggregateError([{ code: "ECONNREFUSED" }]), true],
    [Object.assign(new Error(), { outage: true }), true],
    [Object.assign(new Error("", { cause: refused }), { outage: false }), false],
    [{ code: "ECONNRESET" }, false],
    [null, false],
  ])("isOutage(%o) is %s", (thrown, expected) => {
    expect(isOutage(thrown)).toBe(expected);
  });
});
