import fc from "fast-check";
import { expect, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { outlet, streamlet } from "../../src/streamlet/index.ts";
import { Int, pipe, range } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

const copy = pipe(({ inlets, outlets }) => inlets.in.to(outlets.out));

test("a record is not committed until its output is acknowledged", async () => {
  const r = await rig();
  await r.start(copy).ready;
  const writes = r.holdWrites();
  await r.write([1, 2, 3]);
  await r.advance(10_000);
  expect(await r.committed()).toBe(0);
  writes.resolve();
  await r.turns();
  expect(await r.committed()).toBe(3);
});

test("a failed write ends the streamlet and commits nothing", async () => {
  const r = await rig();
  const run = r.start(copy);
  await run.ready;
  const writes = r.holdWrites();
  await r.write([1]);
  writes.reject(new Error("no leader"));
  expect((await run.ended).message).toBe("no leader");
  expect(await r.committed()).toBe(0);
});

test("a source's failed `emit` is not lost in silence", async () => {
  const r = await rig();
  const writes = r.holdWrites();
  const run = r.start(
    streamlet({ outlets: { out: outlet(Int) }, logic: ({ outlets }) => outlets.out.emit(1) }),
  );
  await run.ready;
  writes.reject(new Error("no leader"));
  expect((await run.ended).message).toBe("no leader");
});

test("a congested outlet stops the intake until it has room", async () => {
  const r = await rig();
  const run = r.start(copy);
  await run.ready;
  const writes = r.holdWrites({ congested: true });
  await r.write(range(100));
  expect(run.readers.in.stats.records).toBe(1);
  writes.resolve();
  await r.turns();
  expect(await r.output()).toEqual(range(100));
});

test("the commit waits for the oldest unfinished record, though later ones are done", async () => {
  const r = await rig();
  const slow = deferred();
  await r.start(
    pipe(({ inlets }) =>
      inlets.in
        .filter((n) => n === 2)
        .mapAsync(9, () => slow.promise)
        .forEach(() => {}),
    ),
  ).ready;
  await r.write(range(6));
  await r.advance(2000);
  expect(await r.committed()).toBe(2);
  slow.resolve();
  await r.advance(2000);
  expect(await r.committed()).toBe(6);
});

test("records that wait in a batch are not committed", async () => {
  const r = await rig();
  await r.start(pipe(({ inlets }) => inlets.in.batch(4, "1 hour").forEach(() => {}))).ready;
  await r.write(range(6));
  await r.advance(5000);
  expect(await r.committed()).toBe(4);
});

test("under `fail`, a handler that throws ends the streamlet, which goes on from that record", async () => {
  const r = await rig();
  await r.write(range(5));
  const run = r.start(
    pipe(({ inlets, outlets }) =>
      inlets.in.forEach((n) => {
        if (n === 3) throw new Error("boom");
        outlets.out.emit(n);
      }),
    ),
  );
  expect((await run.ended).message).toBe("Failed on the record at offset 3 of topic `in`, partition 0: boom");
  await r.start(copy).ready;
  await r.turns();
  expect(await r.output()).toEqual(range(5));
});

test("a stop finishes the records in hand before it aborts the signal, and a restart repeats none", async () => {
  const r = await rig();
  const slow = deferred();
  const aborted = [];
  const run = r.start(
    pipe(({ inlets, outlets, signal }) =>
      inlets.in
        .mapAsync(2, async (n) => {
          await slow.promise;
          aborted.push(signal.aborted);
          return n;
        })
        .to(outlets.out),
    ),
  );
  await run.ready;
  await r.write(range(10));
  const stopped = run.stop();
  await r.turns();
  slow.resolve();
  expect(await stopped).toBeUndefined();
  expect([aborted, await r.committed()]).toEqual([[false, false], 2]);
  await r.start(copy).ready;
  await r.turns();
  expect(await r.output()).toEqual(range(10));
});

test("work that a failure cut short is not committed, even if its handler returns", async () => {
  const r = await rig();
  const run = r.start(pipe(({ inlets, clock }) => inlets.in.forEach(() => clock.sleep("1 hour"))));
  await run.ready;
  await r.write([1]);
  run.fail(new Error("elsewhere"));
  await run.ended;
  expect(await r.committed()).toBe(0);
});

test("clean-up runs last first, may write, and all of it runs though one part throws", async () => {
  const r = await rig();
  const run = r.start(
    pipe(({ inlets, outlets, onStop }) => {
      inlets.in.forEach(() => {});
      onStop(() => outlets.out.emit(1));
      onStop(() => Promise.reject(new Error("untidy")));
      onStop(() => outlets.out.send(3));
    }),
  );
  await run.ready;
  expect((await run.stop()).message).toBe("untidy");
  expect(await r.output()).toEqual([3, 1]);
});

test("a tombstone is passed over and committed", async () => {
  const r = await rig();
  const run = r.start(copy);
  await run.ready;
  await r.writeRaw(null);
  await r.write([7]);
  await run.stop();
  expect([await r.output(), await r.committed()]).toEqual([[7], 2]);
});

test("an unmanaged topic that is missing is not created", async () => {
  const r = await rig();
  expect(await r.start(copy, { input: { managed: false, name: "theirs" } }).ended).toMatchObject({
    code: "kafka-topic-missing",
  });
  expect(await r.log.partitions("theirs")).toBeUndefined();
});

test("replicas that come and go lose nothing, and repeat nothing unless one crashes", async () => {
  const slow = pipe(({ inlets, outlets, clock }) =>
    inlets.in
      .mapAsync(3, (n) => clock.sleep(n % 7).then(() => n))
      .batch(4, 10)
      .flatMap((b) => [...b])
      .to(outlets.out),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom("start", "stop", "crash", "write", "wait"), { maxLength: 14 }),
      async (moves) => {
        const r = await rig({ partitions: 3 });
        const runs = [];
        let written = 0;
        for (const move of [...moves, "start"]) {
          if (move === "start") runs.push(r.start(slow));
          if (move === "stop") runs.shift()?.stop();
          if (move === "crash") runs.shift()?.fail(new Error("crash"));
          if (move === "write") await r.write(range(20, 20 * written++), { schema: Int, key: (n) => n % 5 });
          await r.advance(move === "wait" ? 15 : 1);
        }
        await r.advance(5000);
        const output = await r.output();
        const firsts = [...new Set(output)];
        for (const key of range(5)) {
          expect(firsts.filter((n) => n % 5 === key)).toEqual(
            range(20 * written).filter((n) => n % 5 === key),
          );
        }
        if (!moves.includes("crash")) expect(output).toEqual(firsts);
        expect(await r.committed()).toBe(20 * written);
      },
    ),
    { seed: 7, numRuns: 80 },
  );
});

test("after an exception that nothing caught, no record since the last commit counts as done", async () => {
  const r = await rig();
  const run = r.start(copy);
  await r.write([1]);
  await r.advance(2000);
  await r.write([2]);
  run.crash(new Error("a send that was not awaited"));
  await run.ended;
  expect(await r.committed()).toBe(1);
});
