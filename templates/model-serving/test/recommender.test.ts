import { testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { Recommendation } from "#schemas/recommender";
import { personal, popular } from "../src/main/typescript/recommender/models.ts";
import { Recommender } from "../src/main/typescript/recommender/recommender.ts";

const visit = { user: 0, products: [0, 1, 2] };
const summary = ({ model, ranking }: Recommendation) => [model, ...ranking.map(({ product }) => product)];

test("a visit waits for the first model, and the next model changes the ranking", async () => {
  await using t = await testStreamlet(Recommender);

  await t.inlets.in.send(visit);
  expect(t.outlets.out.values).toEqual([]);
  await t.inlets.models.send({ name: "popular", data: popular() });
  await t.inlets.models.send({ name: "personal", data: personal() });
  await t.inlets.in.send(visit);

  expect(t.outlets.out.values.map(summary)).toEqual([
    ["popular", 1n, 2n, 0n],
    ["personal", 0n, 1n, 2n],
  ]);
});

test("a broken model leaves the old one serving", async () => {
  await using t = await testStreamlet(Recommender);

  await t.inlets.models.send({ name: "personal", data: personal() });
  await t.inlets.models.send({ name: "cut-short", data: popular().subarray(0, 100) });
  await t.inlets.in.send(visit);

  expect(t.outlets.out.values).toMatchObject([{ model: "personal", error: null }]);
});

test("a visit with no products gets an empty ranking", async () => {
  await using t = await testStreamlet(Recommender);

  await t.inlets.models.send({ name: "personal", data: personal() });
  await t.inlets.in.send({ ...visit, products: [] });

  expect(t.outlets.out.values).toMatchObject([{ ranking: [], error: null }]);
});

test.each([99, -1])("the unknown user %i gets an error and no ranking", async (user) => {
  await using t = await testStreamlet(Recommender);

  await t.inlets.models.send({ name: "personal", data: personal() });
  await t.inlets.in.send({ ...visit, user });

  expect(t.outlets.out.values).toMatchObject([{ ranking: [], error: expect.any(String) }]);
});
