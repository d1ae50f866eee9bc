import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { testApp } from "../../src/testkit/index.ts";
import { repository, tempFolder } from "../support/files.ts";
import { range } from "../support/streamlets.ts";

const start = Date.UTC(2024, 11, 20);

async function fixture(name: string, shuffle: number) {
  const folder = tempFolder({ "package.json": JSON.stringify({ name, type: "module" }) });
  cpSync(join(repository, "fixtures/apps", name), folder, { recursive: true });
  const app = await testApp(folder, { shuffle });
  onTestFinished(() => app.stop());
  return app;
}

test.each([1, 2, 3])("a window after a de-duplication counts each order once, with seed %i", async (seed) => {
  const app = await fixture("dedup-then-window", seed);
  const orders = range(1200).map((n) => ({
    orderId: `order-${n}`,
    customerId: n % 2,
    placedAt: new Date(start + n * 36_000),
  }));

  await app.topic("orders").send(...orders.flatMap((order, n) => (n % 10 === 0 ? [order, order] : order)));
  await app.clock.advance("2 hours");

  expect(app.topic("counts").values).toEqual(Array(24).fill(50));
});

test.each([1, 2, 3])("a window after a window sums every event, with seed %i", async (seed) => {
  const app = await fixture("window-then-window", seed);
  const events = range(6000).map((n) => ({ key: `key-${n % 50}`, time: start + n * 100, count: 1 }));

  await app.topic("events").send(...events);
  await app.clock.advance("5 minutes");

  expect(app.topic("totals").values).toEqual(
    range(60).map((n) => ({ key: "all", time: start + n * 10_000, count: 100 })),
  );
});

test("the same seed closes windows in the same order", async () => {
  async function run(seed: number) {
    const app = await fixture("window-then-window", seed);
    await app
      .topic("events")
      .send(...range(600).map((n) => ({ key: `key-${n % 7}`, time: start + n * 100, count: n })));
    await app.clock.advance("1 minute");
    return app.topic("seconds").values;
  }
  const first = await run(1);
  expect(await run(1)).toEqual(first);
  expect(await run(2)).not.toEqual(first);
});
