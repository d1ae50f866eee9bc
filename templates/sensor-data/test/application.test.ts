import { readFileSync } from "node:fs";
import { testApp } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { InvalidMetric, Metric } from "#schemas/sensordata";

const folder = new URL("..", import.meta.url);
const readings = readFileSync(new URL("test-data/readings.jsonl", folder), "utf8").trim().split("\n");

test("each posted reading becomes three metrics, valid or not", async () => {
  // With `shuffle`, topics have their real partitions, and only the records of one key keep their order.
  await using app = await testApp(folder, { shuffle: 1 });

  for (const body of readings) {
    const response = await fetch(app.servers["http-ingress"], { method: "POST", body });
    expect(response.status).toBe(202);
  }
  await app.settle();

  expect(app.topic<Metric>("valid-metrics").values).toHaveLength(10);
  const invalid = app.topic<InvalidMetric>("invalid-metrics").values;
  expect(invalid.map(({ metric }) => [metric.name, metric.value]).sort()).toEqual([
    ["power", -0.8],
    ["windSpeed", -40],
  ]);
});

test("a reading with a bad field is refused, and the answer names the field", async () => {
  await using app = await testApp(folder);
  const body = readings[0].replace("2.4", '"high"');

  const response = await fetch(app.servers["http-ingress"], { method: "POST", body });

  expect(response.status).toBe(400);
  expect(await response.json()).toMatchObject({ field: "measurements.power" });
  expect(app.topic("sensor-data").values).toEqual([]);
});
