import { expect, test } from "vitest";
import { merge, split } from "../../src/connectors/index.ts";
import { outlet, param, text } from "../../src/streamlet/index.ts";
import { Int, Reading, started } from "../support/streamlets.ts";

test("merge writes the records of every inlet, under its key", async () => {
  const t = await started(merge(Reading, { inlets: ["a", "b", "c"], key: "id" }));
  for (const [value, id] of ["c", "a", "b", "a"].entries()) await t.inlets[id].send({ id, value });
  expect(t.outlets.out.records.map(({ key, value }) => key + value.value)).toEqual(["c0", "a1", "b2", "a3"]);
});

test("merge has two inlets unless told, and refuses a name twice", () => {
  expect(Object.keys(merge(Int).inlets)).toEqual(["in-0", "in-1"]);
  expect(() => merge(Int, { inlets: ["a", "a"] })).toThrow("different names");
});

const outlets = { small: outlet(Int), words: outlet(text()) };

test("split writes to one outlet, several or none, each with its own schema", async () => {
  const Sorter = split(Int, {
    outlets,
    params: { limit: param.int({ default: 100 }) },
    route: (n, { limit }) => (n < 0 ? {} : { small: n < limit ? n : undefined, words: `#${n}` }),
  });
  const t = await started(Sorter, { params: { limit: 5 } });
  await t.inlets.in.send(0, -1, 7);
  expect([t.outlets.small.values, t.outlets.words.values]).toEqual([[0], ["#0", "#7"]]);
});

test.each([
  [() => undefined, "must return"],
  [() => "small", "must return"],
  [async (n) => ({ small: n }), "cannot be async"],
  [(n) => ({ small: n, smal: n }), "named `smal`, but the outlets are small, words"],
])("a `route` that names no outlet is a failure, not a dropped record (%#)", async (route: any, message) => {
  const t = await started(split(Int, { outlets, route }));
  await expect(t.inlets.in.send(1)).rejects.toThrow(message);
  expect(t.outlets.small.values).toEqual([]);
});

test("an outlet that refuses its record makes no repeats on the others", async () => {
  const Sorter = split(Int, { outlets, route: (n) => ({ small: n, words: n === 1 ? (n as any) : "fine" }) });
  const t = await started(Sorter, { onError: { retries: 3 } });
  await t.inlets.in.send(1, 2);
  await t.clock.advance("1 minute");
  expect([t.outlets.small.values, t.outlets.words.values, t.deadLetters().length]).toEqual([
    [1, 2],
    ["fine"],
    1,
  ]);
});
