import { describe, expect, onTestFinished, test } from "vitest";
import { avro, inlet, outlet, param, streamlet } from "../../src/streamlet/index.ts";
import { testApp } from "../../src/testkit/index.ts";
import { tempFolder } from "../support/files.ts";
import { Reading, range } from "../support/streamlets.ts";

const code = `import { avro, inlet, keyedState, outlet, param, streamlet, tumbling, volume } from "streamwright";
import { flinkSql } from "streamwright/engines";
const Reading = avro(${JSON.stringify({
  type: "record",
  name: "Reading",
  fields: [
    { name: "id", type: "string" },
    { name: "value", type: "double" },
  ],
})});
const unreachable = () => { throw new Error("There is no database."); };
export const Lookup = streamlet({
  inlets: { in: inlet(Reading) },
  outlets: { out: outlet(Reading, { key: "id" }) },
  params: { url: param.string(), factor: param.int({ default: 1 }) },
  volumes: { cache: volume("/mnt/cache") },
  logic: unreachable,
});
export const Query = flinkSql({
  inlets: { in: inlet(Reading) },
  outlets: { out: outlet(Reading, { key: "id" }) },
  params: { least: param.int() },
  sql: { out: "SELECT * FROM \`in\` WHERE \`value\` > :least" },
});
export const ByValue = streamlet({ outlets: { out: outlet(Reading, { key: (r) => String(r.value) }) }, logic() {} });
export const ById = streamlet({ outlets: { out: outlet(Reading, { key: "id" }) }, logic() {} });
export const Count = streamlet({
  inlets: { in: inlet(Reading, { key: "id" }) },
  outlets: { out: outlet(Reading, { key: "id" }) },
  state: { count: keyedState(avro("int")) },
  logic: ({ inlets, outlets, state }) => inlets.in
    .window(tumbling("1 minute"), { time: ({ value }) => value })
    .aggregate(state.count, { initial: () => 0, add: (count) => count + 1 })
    .map(({ key, value }) => ({ id: key, value }))
    .to(outlets.out),
});
export const Store = streamlet({ inlets: { in: inlet(Reading) }, params: { url: param.string() }, logic: unreachable });
`;

const chain = (first: string) => `blueprint {
  streamlets { first = app.${first}, count = app.Count, store = app.Store }
  topics.raw { managed = false, consumers = [first.in] }
  topics.readings { producers = [first.out], consumers = [count.in] }
  topics.counts { producers = [count.out], consumers = [store.in] }
}`;

async function started(options, files = {}) {
  const folder = tempFolder({
    "package.json": '{ "name": "meters", "type": "module" }',
    "blueprint.conf": chain("Lookup"),
    "src/app.ts": code,
    ...files,
  });
  const app = await testApp(folder, options);
  onTestFinished(() => app.stop());
  return app;
}

const readings = range(30).map((value) => ({ id: "a", value }));

const Scale = streamlet({
  inlets: { in: inlet(Reading) },
  outlets: { out: outlet(Reading, { key: "id" }) },
  params: { factor: param.int() },
  logic: ({ inlets, outlets, params }) =>
    inlets.in.map(({ id, value }) => ({ id, value: value * params.factor })).to(outlets.out),
});

describe("a streamlet that is left out", () => {
  test.each([
    ["Lookup", undefined],
    ["Lookup", 1],
    ["Query", 1],
  ])(
    "needs no parameters and holds no window open, and the test takes its place: %s, seed %s",
    async (first, shuffle) => {
      const app = await started(
        { replace: { first: null, store: null }, shuffle },
        { "blueprint.conf": chain(first) },
      );
      await app.topic("readings").send(...readings);
      await app.clock.advance("5 minutes");

      expect(app.topic("readings").records).toEqual(readings.map((value) => ({ key: "a", value })));
      expect(app.topic("counts").records).toEqual([{ key: "a", value: { id: "a", value: 30 } }]);
      expect(app.topic("raw").values).toEqual([]);
    },
  );

  test("may have keyed its records otherwise than the producers that remain", async () => {
    const blueprint = `blueprint {
      streamlets { a = app.ByValue, b = app.ById, count = app.Count }
      topics.readings { producers = [a.out, b.out], consumers = [count.in] }
      topics.counts.producers = [count.out]
    }`;
    const app = await started({ replace: { a: null }, shuffle: 1 }, { "blueprint.conf": blueprint });
    await app.topic("readings").send(...readings);
    await app.clock.advance("5 minutes");

    expect(app.topic("readings").records[7].key).toBe("7");
    expect(app.topic("counts").values).toEqual([{ id: "a", value: 30 }]);
  });

  test("does not excuse the others' parameters", async () => {
    await expect(started({ replace: { first: null } })).rejects.toThrow("`url` of `store` has no value");
  });
});

describe("a replacement", () => {
  test.each([
    ["Lookup", "config-parameters { url = db, factor = 3 }, volume-mounts.cache = cache"],
    ["Query", "config-parameters { least = 1, factor = 3 }, kubernetes.pods.task-manager.labels.a = b"],
  ])(
    "of %s runs with the settings that it declares, and the rest are not its concern",
    async (first, settings) => {
      const app = await started(
        { replace: { first: Scale, store: null }, conf: ["test.conf"] },
        { "blueprint.conf": chain(first), "test.conf": `streamwright.streamlets.first { ${settings} }` },
      );
      await app.topic("raw").send({ id: "a", value: 2 });
      expect(app.topic("readings").values).toEqual([{ id: "a", value: 6 }]);
    },
  );

  const like = (changes) =>
    streamlet({ inlets: { in: inlet(Reading) }, outlets: { out: outlet(Reading) }, logic() {}, ...changes });
  const Other = avro({ type: "record", name: "Reading", fields: [{ name: "id", type: "string" }] });

  test.each([
    [like({ outlets: {} }), "`first` has no outlet `out`"],
    [like({ inlets: { in: inlet(Reading), more: inlet(Reading) } }), "first.more"],
    [like({ outlets: { out: outlet(Other) } }), "`value`"],
    [
      like({ outlets: { out: outlet(Reading, { key: "di" }) } }),
      "`out` of `replace.first` has a key that cannot be used",
    ],
    [Scale, "`factor` of `first` has no value"],
  ])("is verified like any streamlet: %#", async (first, message) => {
    await expect(started({ replace: { first, store: null } })).rejects.toThrow(message);
  });

  test("is given no parameter that neither it nor the class has", async () => {
    const options = { replace: { first: Scale, store: null }, params: { first: { factr: 1 } } };
    await expect(started(options)).rejects.toThrow("Did you mean `factor`?");
  });
});

test("a Flink streamlet that stays is refused, with the cure", async () => {
  const options = { replace: { store: null }, params: { first: { least: 1 } } };
  await expect(started(options, { "blueprint.conf": chain("Query") })).rejects.toThrow(
    '`replace: { "first": null }`',
  );
});

test.each([
  [{ first: null, stor: null }, "no streamlet `stor` to replace. Did you mean `store`?"],
  [{ store: undefined }, "`replace.store` must be what `streamlet()` returns, or `null`"],
  [{ store: () => {} }, "`replace.store` must be what `streamlet()` returns, or `null`"],
  [["store"], "`replace` must be an object"],
  [Scale, "`replace` must be an object"],
])("a mistake in `replace` is refused: %#", async (replace, message) => {
  await expect(started({ replace })).rejects.toThrow(message);
});
