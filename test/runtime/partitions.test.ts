import { expect, test } from "vitest";
import { deferred } from "../../src/common/promises.ts";
import { inlet, streamlet, withVerdict } from "../../src/streamlet/index.ts";
import { Int, pipe, started } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

/** Notes all that its writers are asked to do. `hooks` may delay or fail any of it. */
function noting(hooks: any = {}, events: string[] = []) {
  const sink = pipe(({ inlets }) =>
    inlets.in.toWriters("1 minute", async (given) => {
      const note = (name, detail = "") => {
        events.push(`${given.partition}: ${name} ${detail}`.trim());
        return hooks[name]?.(detail, given);
      };
      await note("open", `${given.start}`);
      let written = 0;
      return {
        write(record) {
          written++;
          return note("write", `${record}`);
        },
        get full() {
          return written >= 3;
        },
        commit() {
          written = 0;
          return note("commit");
        },
        close: () => note("close"),
      };
    }),
  );
  return { sink, events };
}

test("a position has the record's place, and an id that never changes", async () => {
  const r = await rig();
  const seen = [];
  r.start(
    pipe(({ inlets }) =>
      inlets.in
        .filter((n) => n > 1)
        .withPosition()
        .forEach((each) => seen.push(each)),
    ),
  );
  await r.write([1, 2]);
  expect(JSON.parse(JSON.stringify(seen))).toEqual([
    { record: 2, position: { topic: "in", partition: 0, offset: 1, id: "26d7a33a3533454b498351839d45c579" } },
  ]);
});

test.each([
  [{}, (stream) => stream.batch(2).withPosition(), "cannot feed `withPosition`"],
  [{}, (stream) => stream.batch(2).toWriters(1, () => {}), "cannot feed `toWriters`"],
  [{ exactlyOnce: true }, (stream) => stream.toWriters(1, () => {}), "cannot use `toWriters`"],
])("a stream without positions of its own is refused (%#)", async (spec, use, message) => {
  const misused = streamlet({ inlets: { in: inlet(Int) }, ...spec, logic: ({ inlets }) => use(inlets.in) });
  await expect(started(misused)).rejects.toThrow(message);
});

test("a writer commits when it is full, when its time is up and at a stop, and only then is anything done", async () => {
  const r = await rig();
  const { sink, events } = noting();
  const run = r.start(sink);
  await r.write([1, 2, 3, 4]);
  await r.advance(59_999);
  expect(await r.committed()).toBe(3);
  await r.advance(1001);
  expect(await r.committed()).toBe(4);
  await r.write([5]);
  await run.stop();
  expect(await r.committed()).toBe(5);
  expect(events.map((event) => event.slice(3)).join()).toBe(
    "open 0,write 1,write 2,write 3,commit,write 4,commit,write 5,commit,close",
  );
});

test("records wait for a commit that is under way", async () => {
  const r = await rig();
  const slow = deferred();
  const { sink, events } = noting({ commit: () => slow.promise });
  r.start(sink);
  await r.write([1, 2, 3, 4]);
  await r.advance(5000);
  expect([events.at(-1), await r.committed()]).toEqual(["0: commit", 0]);
  slow.resolve();
  await r.advance(1000);
  expect([events.at(-1), await r.committed()]).toEqual(["0: write 4", 3]);
});

test.each(["open", "commit"])("if %s fails, the streamlet ends and commits nothing", async (step) => {
  const r = await rig();
  const failing = deferred();
  const run = r.start(noting({ [step]: () => failing.promise }).sink, { onError: {} });
  await r.write([1, 2, 3, 4]);
  failing.reject(new Error("No room."));
  expect([(await run.ended).message, await r.committed()]).toEqual(["No room.", 0]);
});

test("a record that a writer refuses is a dead letter", async () => {
  const write = (record) => {
    if (record === "2") throw withVerdict(new Error("No."), "bad-record");
  };
  const t = await started(noting({ write }).sink, { onError: {} });
  await t.inlets.in.send(1, 2, 3);
  expect(t.deadLetters()).toMatchObject([{ offset: 1 }]);
});

test("a partition's next writer opens only after the last has committed and closed, even if that was still opening", async () => {
  const r = await rig();
  const [opening, events] = [deferred(), []];
  r.start(noting({ open: () => opening.promise }, events).sink);
  await r.write([1]);
  r.start(noting({}, events).sink);
  await r.turns();
  expect(events).toEqual(["0: open 0"]);
  opening.resolve();
  await r.turns();
  expect(events).toEqual(["0: open 0", "0: write 1", "0: commit", "0: close", "0: open 1"]);
});

test("offsets that begin again, as in a topic made anew, get a new writer", async () => {
  const r = await rig();
  const { sink, events } = noting();
  const run = r.start(sink);
  await r.write([1]);
  await run.consumers[0].received({
    topic: "in",
    partition: 0,
    records: r.log.records("in"),
    next: 1,
    end: 1,
  });
  await r.turns();
  expect(events).toEqual(["0: open 0", "0: write 1", "0: commit", "0: close", "0: open 0", "0: write 1"]);
});

test("`idAt` tells what a partition holds now", async () => {
  const r = await rig();
  const ids = [];
  let partition;
  r.start(
    pipe(({ inlets }) =>
      inlets.in.toWriters(0, (given) => {
        partition = given;
        return { write: (_, { id }) => ids.push(id), commit() {} };
      }),
    ),
  );
  await r.write([7, 7]);
  expect(await Promise.all([0, 1, 2].map(partition.idAt))).toEqual([ids[0], ids[1], undefined]);
  expect(new Set(ids).size).toBe(2);
});

test("a copy of a position has its id", async () => {
  const copies = [];
  const t = await started(
    pipe(({ inlets }) =>
      inlets.in
        .withPosition()
        .forEach(({ position }) => copies.push({ ...position }, structuredClone(position))),
    ),
  );
  await t.inlets.in.send(1);
  const whole = { topic: "to-in", partition: 0, offset: 0, id: expect.stringMatching(/^[\da-f]{32}$/) };
  expect(copies).toEqual([whole, whole]);
});
