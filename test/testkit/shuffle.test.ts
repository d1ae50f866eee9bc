import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { flinkSql } from "../../src/engines/index.ts";
import { inlet, keyedState, outlet, streamlet } from "../../src/streamlet/index.ts";
import { testApp, testStreamlet } from "../../src/testkit/index.ts";
import { tempFolder } from "../support/files.ts";
import { Int, pipe, Reading, range, started } from "../support/streamlets.ts";

const readings = range(300).map((value) => ({ id: `device-${value % 20}`, value }));
const ports = { inlets: { in: inlet(Reading, { key: "id" }) }, outlets: { out: outlet(Reading) } };
const logic = ({ inlets, outlets }) => inlets.in.to(outlets.out);

async function passedOn(tested, shuffle: number | undefined) {
  const t = await started(tested, { shuffle });
  await t.inlets.in.send(...readings);
  return t.outlets.out.values;
}

test.each([
  ["at least once", streamlet({ ...ports, logic })],
  ["exactly once", streamlet({ ...ports, exactlyOnce: true, logic })],
  ["with state", streamlet({ ...ports, state: { unused: keyedState(Int) }, logic })],
  [
    "by broadcast",
    streamlet({ ...ports, inlets: { in: inlet(Reading, { key: "id", broadcast: true }) }, logic }),
  ],
])("records read %s keep only their key's order, and the seed decides the rest", async (_, tested) => {
  const byKey = (list) => list.toSorted((a, b) => a.id.localeCompare(b.id));
  const shuffled = await passedOn(tested, 0);

  expect(byKey(shuffled)).toEqual(byKey(readings));
  expect(await passedOn(tested, 0)).toEqual(shuffled);
  expect(await passedOn(tested, 1)).not.toEqual(shuffled);
  expect(await passedOn(tested, undefined)).toEqual(readings);
});

test("how long handlers take does not change the run", async () => {
  const delaying = (every: number) =>
    streamlet({
      ...ports,
      logic: ({ inlets, outlets }) =>
        inlets.in
          .mapAsync(1, async (each) => (each.value % every ? each : setTimeout(2, each)))
          .to(outlets.out),
    });
  expect(await passedOn(delaying(7), 3)).toEqual(await passedOn(delaying(31), 3));
});

test("records that wait for the clock go on when it moves", async () => {
  const t = await started(
    pipe(({ inlets, outlets, clock }) =>
      inlets.in.mapAsync(1, (n) => clock.sleep("1 second").then(() => n)).to(outlets.out),
    ),
    { shuffle: 1 },
  );
  await t.inlets.in.send(...range(40));
  await t.clock.advance("10 seconds");
  expect(t.outlets.out.values).toHaveLength(10);
  await t.clock.advance("30 seconds");
  expect(t.outlets.out.values.toSorted((a, b) => a - b)).toEqual(range(40));
});

test("a streamlet that reads a table first starts, and finds what was sent to the table", async () => {
  const Lookup = streamlet({
    ...ports,
    inlets: { ...ports.inlets, table: ports.inlets.in },
    state: { latest: keyedState(Reading) },
    logic: ({ inlets, outlets, state }) =>
      inlets.in
        .joinTable(inlets.table, state.latest)
        .map(({ right }) => right)
        .to(outlets.out),
  });
  const t = await started(Lookup, { shuffle: 1 });
  await t.inlets.table.send(...readings);
  await t.inlets.in.send(readings[0]);
  expect(t.outlets.out.values).toEqual([{ id: "device-0", value: 280 }]);
});

test("a failure reaches the test", async () => {
  const t = await testStreamlet(
    pipe(({ inlets, outlets }) => inlets.in.map((n) => n / 2).to(outlets.out)),
    { shuffle: 1 },
  );
  await expect(t.inlets.in.send(...range(100))).rejects.toThrow("must be a whole number");
});

/** Two copiers between a source, which emits as `emitting` says, and the topic `copies`. */
async function diamond(emitting: string, shuffle: number) {
  const folder = tempFolder({
    "package.json": '{ "name": "diamond", "type": "module" }',
    "blueprint.conf": `blueprint {
      streamlets { source = app.Source, left = app.Copy, right = app.Copy }
      topics.numbers { producers = [source.out], consumers = [left.in, right.in], partitions = 1 }
      topics.copies { producers = [left.out, right.out] }
    }`,
    "src/app.ts": `import { inlet, outlet, streamlet, text } from "streamwright";
      export const Source = streamlet({
        outlets: { out: outlet(text()) },
        async logic({ outlets, signal }) { ${emitting} },
      });
      export const Copy = streamlet({
        inlets: { in: inlet(text()) },
        outlets: { out: outlet(text()) },
        exactlyOnce: true,
        logic: ({ name, inlets, outlets }) => inlets.in.map((n) => name + " " + n).to(outlets.out),
      });`,
  });
  const app = await testApp(folder, { shuffle });
  onTestFinished(() => app.stop());
  return app.topic<string>("copies");
}

test("streamlets take turns by the seed, from a source's first record, and a topic has its own partitions", async () => {
  const run = async (seed: number) =>
    (await diamond("for (let n = 0; n < 100; n++) outlets.out.emit(String(n));", seed)).take(200);
  const copies = await run(1);

  expect(copies.filter((copy) => copy.startsWith("left"))).toEqual(range(100).map((n) => `left ${n}`));
  expect(await run(1)).toEqual(copies);
  expect(await run(2)).not.toEqual(copies);
});

test("the records of a source that never sleeps can be taken", async () => {
  const copies = await diamond('while (!signal.aborted) await outlets.out.send("again");', 1);
  expect(await copies.take(50)).toHaveLength(50);
});

test.each([true, "1", 0.5, Number.NaN, null])("%j is refused as a seed", async (shuffle) => {
  await expect(testApp(".", { shuffle })).rejects.toThrow("`shuffle` must be a whole number");
});

test("a streamlet that is tested on real Kafka takes no seed", async () => {
  const Query = flinkSql({
    ...ports,
    inlets: { rows: inlet(Reading) },
    sql: { out: "SELECT * FROM `rows`" },
  });
  await expect(testStreamlet(Query, { shuffle: 1 })).rejects.toThrow("`shuffle` does not apply");
});
