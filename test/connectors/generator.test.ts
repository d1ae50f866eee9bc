import { expect, test } from "vitest";
import { seededRandom } from "../../src/common/random.ts";
import { generator } from "../../src/connectors/index.ts";
import { avro } from "../../src/streamlet/index.ts";
import { Reading, range, started } from "../support/streamlets.ts";

const Stamped = avro<{ n: number; at: Date; name: string }>({
  type: "record",
  name: "Stamped",
  fields: [
    { name: "n", type: "int" },
    { name: "at", type: { type: "long", logicalType: "timestamp-millis" } },
    { name: "name", type: "string" },
  ],
});
const Counter = generator(Stamped, { key: "n", fields: ({ index }) => ({ n: index }) });

test.each([
  [3, 20_000, 61],
  [0.25, 20_000, 6],
  [2500, 100, 252],
])("at %d a second, %d ms give %d records, each stamped with its due time", async (rate, ms, count) => {
  const t = await started(Counter, { params: { "records-per-second": rate } });
  const start = t.clock.now();
  await t.clock.advance(ms);
  expect(t.outlets.out.records.map(({ key, value }) => [key, value.at.getTime() - start])).toEqual(
    range(count).map((n) => [String(n), Math.round((n * 1000) / rate)]),
  );
});

test("time spent waiting for Kafka is made up", async () => {
  let sent = 0;
  const logic = (context) => {
    const send = () => (sent++ === 0 ? context.clock.sleep(950) : Promise.resolve());
    return Counter.logic({ ...context, outlets: { out: { send } } });
  };
  const t = await started({ ...Counter, logic }, { params: { "records-per-second": 10 } });
  await t.clock.advance(900);
  expect(sent).toBe(1);
  await t.clock.advance(1100);
  expect(sent).toBe(21);
});

test("a seed gives the same records at any rate, and the one it chose is logged", async () => {
  const Picker = generator(Reading, { fields: ({ random }) => ({ value: random.int(1, 6) }) });
  async function run(params) {
    const t = await started(Picker, { params: { "max-records": 20, ...params } });
    await t.clock.advance("1 minute");
    return { values: t.outlets.out.values, seed: /seed is (\d+)/.exec(t.logs[0]?.msg ?? "")?.[1] };
  }
  const { values, seed } = await run({});
  expect(values).toHaveLength(20);
  expect((await run({ seed, "records-per-second": 1e6 })).values).toEqual(values);
  expect((await run({})).values).not.toEqual(values);
});

test("`int` reaches both its ends, evenly", () => {
  const random = seededRandom("1");
  const counts = new Map();
  for (const face of range(6000).map(() => random.int(-2, 3))) counts.set(face, (counts.get(face) ?? 0) + 1);
  expect([...counts.keys()].sort((a, b) => a - b)).toEqual([-2, -1, 0, 1, 2, 3]);
  for (const count of counts.values()) expect(Math.abs(count - 1000)).toBeLessThan(120);
});

test.each([
  [{}, { "records-per-second": 0 }, "`records-per-second` must be above 0"],
  [{ fields: () => ({ valeu: 1 }) }, {}, "Did you mean `value`?"],
  [{ fields: () => ({ value: "high" }) }, {}, "`value` must be a number"],
  [{ fields: async () => ({}) }, {}, "but is a promise"],
  [{ fields: { value: 1 } }, {}, "must be a function"],
])("a mistake stops it with its cause (%#)", async (options: any, params, message) => {
  const run = async () => {
    const t = await started(generator(Reading, options), { params });
    await t.settle();
  };
  await expect(run()).rejects.toThrow(message);
});
