import { expect, test } from "vitest";
import { inlet, outlet, streamlet } from "../../src/streamlet/index.ts";
import { eventually } from "../support/local-run.ts";
import { Int } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

const progress = "app.s.progress";
const source = (work) => streamlet({ outlets: { out: outlet(Int) }, logic: ({ lead }) => lead(work) });

/** Writes the next number each second. */
const counter = source(async ({ saved, signal, sleep, commit }) => {
  for (let next = Number(saved.get("next") ?? 0); !signal.aborted; next++) {
    await commit(({ outlets, save }) => {
      outlets.out.emit(next);
      save("next", String(next + 1));
    });
    await sleep("1 second");
  }
});

const untilWritten = (world, topic) => eventually(() => world.log.records(topic).length).toBeGreaterThan(0);

const expectCounting = async (world, atLeast) => {
  const output = await world.output();
  expect(output).toEqual([...output.keys()]);
  expect(output.length).toBeGreaterThanOrEqual(atLeast);
  return output.length;
};

test("one replica leads, and the other goes on where it stopped", async () => {
  const world = await rig();
  const [first] = [world.start(counter), world.start(counter)];
  await untilWritten(world, "out");
  await world.advance(3000);
  const count = await expectCounting(world, 3);
  expect(await first.stop()).toBeUndefined();
  await world.advance(3000);
  await expectCounting(world, count + 3);
});

test("a leader that is fenced commits nothing more, and begins a new turn", async () => {
  const world = await rig();
  const run = world.start(counter);
  await untilWritten(world, "out");
  await world.log.transactionalProducer(progress);
  await world.advance(3000);
  await expectCounting(world, 4);
  expect([run.failure, world.logs.map(({ level }) => level)]).toEqual([undefined, ["warn"]]);
});

test("nothing is committed of a function that throws, or after one has returned", async () => {
  const world = await rig();
  const run = world.start(
    source(async ({ commit }) => {
      let kept;
      await commit((transaction) => {
        kept = transaction;
        kept.outlets.out.emit(1);
      });
      expect(() => kept.outlets.out.emit(2)).toThrow("after its function has returned");
      await commit(({ outlets }) => {
        outlets.out.emit(3);
        outlets.out.emit("four");
      });
    }),
  );
  expect((await run.ended).message).toContain("must be a whole number");
  expect(await world.output()).toEqual([1]);
});

test("version 1 of progress and of a source's dead letters", async () => {
  const world = await rig();
  const work = ({ commit }) =>
    commit(({ save, setAside }) => {
      save("a", "é");
      save("b", undefined);
      setAside("raw", { place: "here", error: "Bad." });
    });
  world.start(source(work), { onError: {} });
  await untilWritten(world, progress);
  expect(world.log.records(progress).map(({ key, value }) => `${key}=${value}`)).toEqual([
    "1:a=é",
    "1:b=null",
  ]);
  const [{ value, headers }] = world.log.records("app.s.dead-letters");
  expect([String(value), ...headers.map((header) => `${header.name}: ${header.value}`)]).toEqual([
    "raw",
    'streamwright-dead-letter: {"formatVersion":1,"place":"here","error":"Bad."}',
  ]);
});

test("progress of a later version is refused", async () => {
  const world = await rig();
  await world.log.ensureTopics([{ name: progress, partitions: 1 }]);
  const record = { key: Buffer.from("2:next"), value: Buffer.from("1"), headers: [], timestamp: 0 };
  await (await world.log.writer([progress])).append(progress, record);
  expect(await world.start(counter).ended).toMatchObject({ code: "state-unreadable" });
});

test.each([
  [{ inlets: { in: inlet(Int) } }, "Only a source"],
  [{}, "at least one outlet"],
])("what cannot lead is told so: %#", async (ports, message) => {
  const run = (await rig()).start(streamlet({ ...ports, logic: ({ lead }) => lead(() => {}) }));
  expect((await run.ended).message).toContain(message);
});
