import { expect, test } from "vitest";
import { batchEgress } from "../../src/connectors/index.ts";
import { param } from "../../src/streamlet/index.ts";
import { Int, range, started } from "../support/streamlets.ts";

/** `fails` is asked before each call, with the call as it is noted. */
function noting(fails = (_call: string) => false) {
  const calls: string[] = [];
  let opened = 0;
  const note = async (call) => {
    calls.push(call);
    if (fails(call)) throw new Error(`Cannot ${call}`);
  };
  const egress = batchEgress(Int, {
    params: { table: param.string({ default: "t" }) },
    open: ({ params }) => note(`open ${params.table}`).then(() => `#${++opened}`),
    write: (records, connection, positions) =>
      note(`write ${records} at ${positions.map(({ offset }) => offset)} to ${connection}`),
    close: (connection) => note(`close ${connection}`),
  });
  return { calls, egress };
}

test("batches close by size, by time and at a stop, between one open and one close", async () => {
  const { calls, egress } = noting();
  const t = await started(egress, { params: { table: "x", "batch-size": 2, "batch-wait": "5 s" } });
  await t.inlets.in.send(5, 6, 7);
  await t.clock.advance("5 s");
  await t.inlets.in.send(8);
  await t.stop();
  expect(calls).toEqual([
    "open x",
    "write 5,6 at 0,1 to #1",
    "write 7 at 2 to #1",
    "write 8 at 3 to #1",
    "close #1",
  ]);
});

test("a failed batch is retried on a new connection, and waits for as long as that cannot be opened", async () => {
  let down = false;
  const { calls, egress } = noting(() => down);
  const t = await started(egress, { params: { "batch-size": 1 }, onError: {} });
  down = true;
  await t.inlets.in.send(5);
  await t.clock.advance("10 minutes");
  down = false;
  await t.clock.advance("10 s");
  expect(calls.filter((call) => call !== "open t")).toEqual([
    "write 5 at 0 to #1",
    "close #1",
    "write 5 at 0 to #2",
  ]);
  expect(t.deadLetters()).toEqual([]);
});

test("a batch that always fails is set aside, and the next goes on", async () => {
  const { calls, egress } = noting((call) => call.startsWith("write 1,2"));
  const t = await started(egress, { params: { "batch-size": 2 }, onError: { retries: 1 } });
  await t.inlets.in.send(1, 2, 3, 4);
  await t.clock.advance("1 s");
  expect(t.deadLetters().map(({ offset }) => offset)).toEqual([0, 1]);
  expect(calls.at(-1)).toBe("write 3,4 at 2,3 to #3");
});

test("bad records are singled out of their batch, each with its own error, and the rest keep their order", async () => {
  const stored = [];
  let stumbles = 1;
  const egress = batchEgress(Int, {
    write(records) {
      const bad = records.find((n) => n === 3 || n >= 20);
      if (bad !== undefined) throw new RangeError(`Not ${bad}`);
      if (records.includes(10) && stumbles-- > 0) throw new Error("Deadlock");
      stored.push(...records);
    },
    isBadRecord: (error) => error instanceof RangeError,
  });
  const t = await started(egress, { params: { "batch-size": 40 }, onError: {} });
  await t.inlets.in.send(...range(40));
  await t.clock.advance("1 s");
  expect(stored).toEqual(range(20).filter((n) => n !== 3));
  expect(t.deadLetters()).toMatchObject(
    [3, ...range(20, 20)].map((offset) => ({ offset, error: `Not ${offset}` })),
  );
});

test("it does not start if the first `open` fails, and needs neither `open` nor `close`", async () => {
  await expect(started(noting(() => true).egress)).rejects.toThrow("Cannot open t");
  const batches = [];
  const t = await started(batchEgress(Int, { write: (records) => batches.push(records) }));
  await t.inlets.in.send(1);
  await t.stop();
  expect(batches).toEqual([[1]]);
});

test.each([
  [undefined, "needs `write` to be a function"],
  [{ write() {}, open: 1 }, "needs `open` to be a function"],
  [{ write() {}, end() {} }, "has no option `end`"],
])("the options %j are refused", (options, message) => {
  expect(() => batchEgress(Int, options)).toThrow(message);
});
