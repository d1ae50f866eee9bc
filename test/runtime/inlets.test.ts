import { describe, expect, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { codecOf, inlet, outlet, streamlet } from "../../src/streamlet/index.ts";
import { Int, pipe, range } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

const copy = pipe(({ inlets, outlets }) => inlets.in.to(outlets.out));
const withInlet = (options, logic = copy.logic) =>
  streamlet({ inlets: { in: inlet(Int, options) }, outlets: { out: outlet(Int) }, logic });
const encoded = async (n) => (await codecOf(Int)).encode(n);

test.each([
  [undefined, [0, 1, 2, 3, 9]],
  ["earliest", [0, 1, 2, 3, 9]],
  ["latest", [9]],
  [{ time: 1500 }, [2, 3, 9]],
  [{ time: 1e9 }, [9]],
  [{ offsets: { 0: 3 } }, [3, 9]],
])("starting at %j reads %j, and a restart goes on from there", async (start, expected) => {
  const r = await rig();
  for (const n of range(4)) {
    await r.write([n]);
    await r.advance(1000);
  }
  const first = r.start(copy, { start });
  await first.ready;
  await first.stop();
  await r.write([9]);
  await r.start(copy, { start }).ready;
  await r.turns();
  expect(await r.output()).toEqual(expected);
});

test.each([{ 0: 5 }, { 7: 0 }])("the start offsets %j, which are not there, are refused", async (offsets) => {
  const r = await rig();
  expect(await r.start(copy, { start: { offsets } }).ended).toMatchObject({ code: "offset-out-of-range" });
});

describe("an at-most-once inlet", () => {
  const slow = (done) =>
    withInlet({ atMostOnce: true }, ({ inlets, outlets }) =>
      inlets.in.mapAsync(1, (n) => done.promise.then(() => n)).to(outlets.out),
    );

  test("commits before it handles, and a clean stop gives back what it did not reach", async () => {
    const [r, done] = [await rig(), deferred()];
    const run = r.start(slow(done));
    await run.ready;
    await r.write(range(5));
    await r.advance(5000);
    expect([await r.committed(), await r.output()]).toEqual([5, []]);
    const stopped = run.stop();
    done.resolve();
    await stopped;
    expect([await r.committed(), await r.output()]).toEqual([1, [0]]);
  });

  test("does not retry, nor repeat the record that it failed on", async () => {
    const [r, done] = [await rig(), deferred()];
    const run = r.start(slow(done), { onError: { action: "fail" } });
    await r.write(range(3));
    done.reject(new Error("boom"));
    await run.ended;
    expect(await r.committed()).toBe(1);
  });
});

test("every replica reads all of a broadcast inlet, is ready only once it has, and commits nothing", async () => {
  const [r, loaded] = [await rig({ partitions: 3 }), deferred()];
  const seen = [[], []];
  await r.write(range(6));
  const runs = seen.map((own) =>
    r.start(
      withInlet({ broadcast: true }, ({ inlets }) =>
        inlets.in.forEach((n) => loaded.promise.then(() => own.push(n))),
      ),
    ),
  );
  await r.turns();
  expect(runs.map(({ healthy }) => healthy)).toEqual([false, false]);
  loaded.resolve();
  await Promise.all(runs.map(({ ready }) => ready));
  expect(seen.map(({ length }) => length)).toEqual([6, 6]);
  await r.write([6]);
  await Promise.all(runs.map((run) => run.stop()));
  expect([seen.map((own) => own.sort()), await r.committed()]).toEqual([[range(7), range(7)], 0]);
});

test("a pattern reads the topics that match in whole, later ones too, and repeats nothing", async () => {
  const r = await rig();
  const write = async (name, n) => {
    await r.log.ensureTopics([{ name, partitions: 1 }]);
    await (await r.log.writer([name])).append(name, {
      key: null,
      value: await encoded(n),
      headers: [],
      timestamp: 0,
    });
  };
  const run = r.start(copy, { input: { managed: false, pattern: "logs-.*" } });
  await run.ready;
  await write("logs-a", 1);
  await write("old-logs-a", 2);
  await write("logs-a.dead-letters", 3);
  await r.advance(31_000);
  await write("logs-b", 4);
  await write("logs-a", 5);
  await r.advance(31_000);
  expect([await r.output(), run.healthy]).toEqual([[1, 5, 4], true]);
});

test.each([
  ["start", { start: "latest" }, {}],
  ["auto.offset.reset", {}, { "auto.offset.reset": "latest" }],
])(
  "a topic that a pattern finds later is read whole, though `%s` is latest",
  async (_, options, consumer) => {
    const r = await rig();
    await r.write([1], { schema: Int }, "logs-a");
    await r.start(copy, { ...options, input: { managed: false, pattern: "logs-.*", consumer } }).ready;
    await r.write([2], { schema: Int }, "logs-b");
    await r.write([3], { schema: Int }, "logs-a");
    await r.advance(31_000);
    expect(await r.output()).toEqual([3, 2]);
  },
);

test("other inlets wait for a broadcast inlet whose last record is held through an outage", async () => {
  const r = await rig();
  let [down, known] = [true, 0];
  const lookUp = streamlet({
    inlets: { in: inlet(Int), table: inlet(Int, { broadcast: true }) },
    outlets: { out: outlet(Int) },
    logic({ inlets, outlets }) {
      inlets.table.forEach((n) => {
        if (down) throw Object.assign(new Error("away"), { outage: true });
        known = n;
      });
      inlets.in.map((n) => n + known).to(outlets.out);
    },
  });
  await r.write([10], { schema: Int }, "table");
  await r.write([1]);
  r.start(lookUp, { onError: {} });
  await r.advance(5000);
  down = false;
  await r.advance(20_000);
  expect(await r.output()).toEqual([11]);
});

test("a record replayed for another group is passed over", async () => {
  const r = await rig();
  await r.start(copy).ready;
  for (const [n, group] of ["other", "group"].entries()) {
    await r.writeRaw(await encoded(n), [{ name: "streamwright-replay-for", value: Buffer.from(group) }]);
  }
  expect(await r.output()).toEqual([1]);
});

test("a managed topic that differs from the blueprint is reported, and used", async () => {
  const r = await rig();
  await r.log.ensureTopics([
    { name: "old", partitions: 3, settings: { "retention.ms": "5", "cleanup.policy": "delete,compact" } },
  ]);
  await r.start(copy, {
    input: { name: "old", settings: { "retention.ms": "9", "cleanup.policy": "compact, delete" } },
  }).ready;
  expect(r.logs).toMatchObject([
    {
      level: "warn",
      msg: expect.stringContaining("`partitions` is 3, not 1; `retention.ms` is 5, not 9. It"),
    },
  ]);
});

test.each([
  ["map", (s, out) => s.map((n) => n).to(out)],
  ["mapAsync", (s, out) => s.mapAsync(4, async (n) => n).to(out)],
  ["an async handler", (s, out) => s.forEach((n) => new Promise(setImmediate).then(() => out.send(n)))],
  ["a throttle", (s, out) => s.throttle(1).to(out)],
])("each output carries its own input's traceparent through %s", async (_, build) => {
  const r = await rig();
  const traces = ["one", undefined, "three", undefined];
  for (const [n, trace] of traces.entries())
    await r.writeRaw(await encoded(n), trace ? [{ name: "traceparent", value: Buffer.from(trace) }] : []);
  await r.start(pipe(({ inlets, outlets }) => build(inlets.in, outlets.out))).ready;
  await r.advance(5000);
  expect(
    r.log
      .records("out")
      .map(({ headers }) => headers.find(({ name }) => name === "traceparent")?.value.toString()),
  ).toEqual(traces);
});
