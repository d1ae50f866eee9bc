import { expect, test } from "vitest";
import { withVerdict } from "../../src/streamlet/index.ts";
import { pipe, range, started } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

function throwing(verdict, error = () => new Error("No.")) {
  const calls = [];
  const streamlet = pipe(({ inlets, outlets, clock }) =>
    inlets.in.forEach((n) => {
      calls.push(clock.now());
      if (verdict(calls.length) !== undefined) throw withVerdict(error(), verdict(calls.length));
      outlets.out.emit(n);
    }),
  );
  return { calls, streamlet };
}

test("bad records are set aside without a retry, and a run of them is no outage", async () => {
  const refused = () => Object.assign(new Error("No."), { code: "ECONNREFUSED" });
  const t = await started(throwing(() => "bad-record", refused).streamlet, { onError: { maxInARow: 2 } });
  await t.inlets.in.send(...range(5));
  expect(t.deadLetters().map(({ attempts }) => attempts)).toEqual([1, 1, 1, 1, 1]);
  expect(t.logs.map(({ stack }) => stack)).toEqual(Array(5).fill(undefined));
});

test("records that were given up on get no retry, and a run of them is an outage", async () => {
  const { streamlet } = throwing((call) => (call < 9 ? "gave-up" : undefined));
  const t = await started(streamlet, { onError: { maxInARow: 2 } });
  await t.inlets.in.send(...range(4));
  await t.clock.advance("1 minute");
  expect([t.deadLetters().map(({ attempts }) => attempts), t.outlets.out.values]).toEqual([
    [1, 1],
    [2, 3],
  ]);
});

test("`stop` ends the streamlet whatever the action, and the record stays uncommitted", async () => {
  const r = await rig();
  const run = r.start(throwing((call) => (call === 2 ? "stop" : undefined)).streamlet, {
    onError: { action: "skip" },
  });
  await r.write([1, 2, 3]);
  expect((await run.ended).message).toBe("Failed on the record at offset 1 of topic `in`, partition 0: No.");
  expect(await r.committed()).toBe(1);
});

test("`retryIn` waits just so long and uses up no retry; a long wait holds the record", async () => {
  const r = await rig();
  const { calls, streamlet } = throwing((call) => (call < 5 ? { retryIn: "4 s" } : undefined));
  const run = r.start(streamlet);
  await r.write([1]);
  await r.advance(7999);
  expect(run.healthy).toBe(true);
  await r.advance(1);
  expect([run.healthy, r.logs.map(({ level }) => level)]).toEqual([false, ["warn"]]);
  await r.advance(8000);
  expect([run.healthy, calls, await r.output()]).toEqual([true, [0, 4000, 8000, 12_000, 16_000], [1]]);
});

test("a step that names the same bad record again is not called for ever", async () => {
  const streamlet = pipe(({ inlets }) =>
    inlets.in
      .withPosition()
      .batch(2)
      .forEach((batch) => {
        throw withVerdict(new Error("No."), { badRecord: batch[1].position });
      }),
  );
  const t = await started(streamlet, { onError: { retries: 0 } });
  await t.inlets.in.send(1, 2);
  expect(t.deadLetters().map(({ offset }) => offset)).toEqual([1, 0]);
});

test.each(["dead-letter", { retryIn: "soon" }, undefined])("%j is no verdict", (verdict) => {
  expect(() => withVerdict(new Error(), verdict)).toThrow("A verdict is");
});
