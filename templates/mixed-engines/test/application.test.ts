import { testApp } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { TariffTotals } from "#schemas/calls";

// Without Flink and Spark this needs no Kafka. The test reads and writes their topics in their place.
test("calls reach the first engine, and the last one's totals are logged", async () => {
  await using app = await testApp(new URL("..", import.meta.url), {
    replace: { enricher: null, aggregator: null },
    params: { generator: { rate: 2 } },
    shuffle: 1,
  });

  await app.clock.advance("9900 ms");
  await app
    .topic<TariffTotals>("tariff-totals")
    .send({ windowStart: new Date(0), tariff: "Family", calls: 2n, duration: 60n, revenue: "0.30" });

  expect(app.topic("calls").values).toHaveLength(20);
  expect(app.logs).toMatchObject([{ streamlet: "logger", msg: expect.stringContaining("Family") }]);
});
