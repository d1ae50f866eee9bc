import { once } from "node:events";
import { describe, expect, test, vi } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { inlet, outlet, streamlet } from "../../src/streamlet/index.ts";
import { Int, pipe, range } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

const outage = () => Object.assign(new Error("away"), { outage: true });
const copy = pipe(({ inlets, outlets }) => inlets.in.to(outlets.out));
const twoInlets = (logic) =>
  streamlet({ inlets: { in: inlet(Int), other: inlet(Int) }, outlets: { out: outlet(Int) }, logic });

describe("records that are still in hand when their partitions go", () => {
  test.each([
    ["singly", (stream) => stream],
    ["in batches", (stream) => stream.batch(2)],
  ])("are left to the next owner if they were held %s through an outage", async (_, gather) => {
    const r = await rig({ partitions: 2 });
    const handled = [];
    let down = true;
    const calling = pipe(({ inlets }) =>
      gather(inlets.in)
        .mapAsync(3, async (value) => {
          if (down) throw outage();
          handled.push(value);
        })
        .forEach(() => {}),
    );
    const first = r.start(calling, { onError: {} });
    await r.write(range(20));
    await r.advance(5000);
    await r.start(calling, { onError: {} }).ready;
    await r.advance(5000);
    down = false;
    await r.advance(30_000);
    expect(handled.flat().sort((a, b) => a - b)).toEqual(range(20));
    expect([await r.committed(), first.healthy]).toEqual([20, true]);
  });

  test.each([
    ["a call", (stream, clock) => stream.mapAsync(9, (n) => clock.sleep(500).then(() => n))],
    ["a batch", (stream) => stream.batch(9, 500).flatMap((batch) => [...batch])],
    [
      "a call that fails",
      (stream, clock) => stream.mapAsync(9, () => clock.sleep(500).then(() => JSON.parse(""))),
    ],
  ])("are neither written nor set aside, if they waited in %s", async (_, wait) => {
    const r = await rig();
    const slow = r.start(
      pipe(({ inlets, outlets, clock }) => wait(inlets.in, clock).to(outlets.out)),
      { onError: { retries: 0 } },
    );
    await r.write(range(3));
    await slow.consumers[0].revoked(true);
    await r.advance(5000);
    expect([await r.output(), r.log.records("dead"), await r.committed()]).toEqual([[], [], 0]);
  });

  test("keep their order where a batch mixes them with another inlet's", async () => {
    const r = await rig();
    const slow = deferred();
    const run = r.start(
      twoInlets(({ inlets, outlets }) =>
        inlets.in
          .merge(inlets.other)
          .batch(2)
          .mapAsync(9, (batch) => slow.promise.then(() => batch))
          .flatMap((batch) => [...batch])
          .to(outlets.out),
      ),
    );
    await r.write([1, 2, 3]);
    await r.write([100], { schema: Int }, "other");
    await run.consumers[0].revoked(true);
    slow.resolve();
    await r.advance(5000);
    expect(await r.output()).toEqual([1, 2, 3, 100]);
  });

  test("are finished if their inlet is at most once, since nobody else will read them", async () => {
    const r = await rig();
    const run = r.start(
      streamlet({
        inlets: { in: inlet(Int, { atMostOnce: true }) },
        outlets: copy.outlets,
        logic: ({ inlets, outlets, clock }) =>
          inlets.in.mapAsync(9, (n) => clock.sleep(500).then(() => n)).to(outlets.out),
      }),
    );
    await r.write(range(3));
    await run.consumers[0].revoked(true);
    await r.advance(5000);
    expect(await r.output()).toEqual(range(3));
  });
});

test("a stop finishes one inlet's records though another's is held through an outage", async () => {
  const r = await rig();
  const slow = deferred();
  const run = r.start(
    twoInlets(({ inlets, outlets }) => {
      inlets.other.forEach(() => Promise.reject(outage()));
      inlets.in.mapAsync(9, (n) => slow.promise.then(() => n)).to(outlets.out);
    }),
    { onError: {} },
  );
  await r.write([100], { schema: Int }, "other");
  await r.write(range(3));
  await r.advance(5000);
  const stopped = run.stop();
  await r.turns();
  slow.resolve();
  expect([await stopped, await r.output(), await r.committed()]).toEqual([undefined, range(3), 3]);
});

test("a pattern that waits to join anew reads no further meanwhile", async () => {
  const r = await rig();
  const slow = deferred();
  const run = r.start(
    pipe(({ inlets, outlets }) => inlets.in.mapAsync(9, (n) => slow.promise.then(() => n)).to(outlets.out)),
    { input: { managed: false, pattern: "in|in-.*" } },
  );
  await r.write([0]);
  await r.write([100], { schema: Int }, "in-later");
  await r.advance(31_000);
  const received = vi.spyOn(run.consumers[0], "received");
  for (const n of range(5, 1)) await r.write([n]);
  expect(received).not.toHaveBeenCalled();
  slow.resolve();
  await r.advance(5000);
  expect((await r.output()).sort((a, b) => a - b)).toEqual([...range(6), 100]);
});

test.each([
  ["waits for it", ({ signal }) => once(signal, "abort").then(() => Promise.reject(signal.reason))],
  ["fails", () => Promise.reject(new Error("no such topic"))],
])("a pattern goes on without a topic that is deleted during a join, which %s", async (_, doomedJoin) => {
  const r = await rig();
  await r.write([1]);
  const topics = vi.spyOn(r.log, "topics").mockResolvedValueOnce(["in", "in-deleted"]);
  vi.spyOn(r.log, "join").mockImplementationOnce(doomedJoin);
  const run = r.start(copy, { input: { managed: false, pattern: "in|in-.*" } });
  await r.advance(31_000);
  expect([await r.output(), run.healthy]).toEqual([[1], true]);
  expect(topics.mock.calls.length).toBeLessThan(10);
});
