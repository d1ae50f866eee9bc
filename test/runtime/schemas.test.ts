import { expect, test, vi } from "vitest";
import { headersFor } from "../../src/runtime/topics/schema-store.ts";
import { avro, codecOf, inlet, json, streamlet } from "../../src/streamlet/index.ts";
import { Reading } from "../support/streamlets.ts";
import { rig } from "./rig.ts";

const record = (...fields) => avro({ type: "record", name: "Reading", fields });
const Swapped = record(
  { name: "value", type: "float" },
  { name: "id", type: "string" },
  { name: "extra", type: "int" },
);

async function reader(r, options = {}) {
  const seen = [];
  const run = r.start(
    streamlet({
      inlets: { in: inlet(Reading) },
      logic: ({ inlets }) => inlets.in.forEach((each) => seen.push(each)),
    }),
    options,
  );
  await run.ready;
  return { seen, run };
}

test("a record carries its schema's mark, and the schema is stored under it", async () => {
  const r = await rig();
  await r.write([{ id: "é", value: 1 }], { schema: Reading, key: "id" });
  const [{ key, value, headers }] = r.log.records("in");
  const [stored] = r.log.records("streamwright-schemas");
  const text = (bytes) => Buffer.from(bytes).toString();
  expect([text(key), Buffer.from(value).toString("hex")]).toEqual(["é", "04c3a9000000000000f03f"]);
  expect(headers.map(({ name, value }) => [name, text(value)])).toEqual([
    ["streamwright-schema", text(stored.key)],
  ]);
  expect(text(stored.key)).toMatch(/^1:[\da-f]{16}$/);
  expect(JSON.parse(text(stored.value))).toEqual({ formatVersion: 1, definition: Reading.definition });
});

test("formats that others own get no header", async () => {
  const r = await rig();
  await r.write([{ id: "a", value: 1 }], { schema: json(Reading) });
  expect(r.log.records("in")[0].headers).toEqual([]);
});

test("records of versions that the reader has never seen are resolved, however they are mixed", async () => {
  const r = await rig();
  const { seen } = await reader(r);
  await r.write([{ id: "a", value: 1.5, extra: 9 }], { schema: Swapped });
  await r.write([{ id: "b", value: 2 }], { schema: Reading });
  await r.write([{ id: "c", value: 3, extra: 9 }], { schema: Swapped });
  await expect
    .poll(() => seen)
    .toEqual([
      { id: "a", value: 1.5 },
      { id: "b", value: 2 },
      { id: "c", value: 3 },
    ]);
});

test.each([
  ["the declared producer's schema", [Swapped.definition], Swapped],
  ["the inlet's own schema, where none is declared", [], Reading],
])("a record with no header is read with %s", async (_, writers, written) => {
  const r = await rig();
  const { seen } = await reader(r, { writers });
  await r.writeRaw((await codecOf(written)).encode({ id: "a", value: 4, extra: 1 }));
  await expect.poll(() => seen).toEqual([{ id: "a", value: 4 }]);
});

test("under `fail`, a mark whose schema is nowhere stops the streamlet rather than guess", async () => {
  const r = await rig();
  const { run, seen } = await reader(r);
  const value = (await codecOf(Reading)).encode({ id: "a", value: 4 });
  await r.writeRaw(value, [{ name: "streamwright-schema", value: Buffer.from("1:0000000000000000") }]);
  expect((await run.ended).message).toContain("schema `1:0000000000000000`, which is not in the topic");
  expect([seen, await r.committed()]).toEqual([[], 0]);
});

test("a schema that was missing is found once it has been stored", async () => {
  const r = await rig();
  const { seen } = await reader(r, { onError: { action: "skip" } });
  const value = (await codecOf(Swapped)).encode({ id: "early", value: 1, extra: 9 });
  await r.writeRaw(value, headersFor(Swapped.definition));
  await expect.poll(() => r.logs).toMatchObject([{ code: "record-undecodable" }]);
  await vi.waitFor(
    async () => {
      await r.write([{ id: "late", value: 2, extra: 9 }], { schema: Swapped });
      expect(seen).toContainEqual({ id: "late", value: 2 });
    },
    { timeout: 10_000, interval: 200 },
  );
});

test("a record of a schema that the inlet cannot resolve is set aside, and stops nothing", async () => {
  const r = await rig();
  const { seen } = await reader(r, { onError: {} });
  await r.write([7]);
  await r.write([{ id: "a", value: 1 }], { schema: Reading });
  await expect.poll(() => seen).toEqual([{ id: "a", value: 1 }]);
  expect(r.log.records("dead")).toHaveLength(1);
});

test("under `fail`, bytes that are no record stop the streamlet, which names their place", async () => {
  const r = await rig();
  const { run } = await reader(r);
  await r.writeRaw(Buffer.from("nonsense"));
  expect((await run.ended).message).toContain("offset 0 of topic `in`, partition 0: It cannot be decoded");
  expect(await r.committed()).toBe(0);
});
