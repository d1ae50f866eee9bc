import { testApp } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { Recommendation } from "#schemas/recommender";

test("the trainer's second model takes over, and every visit is answered", async () => {
  await using app = await testApp(new URL("..", import.meta.url), { shuffle: 1 });

  await app.clock.advance("70 seconds");

  const models = app.topic<Recommendation>("recommendations").values.map(({ model }) => model);
  expect(models).toHaveLength(app.topic("visits").values.length);
  expect([...new Set(models)]).toEqual(["popular", "personal"]);
});
