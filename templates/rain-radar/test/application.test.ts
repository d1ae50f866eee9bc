import { readFileSync } from "node:fs";
import { testApp } from "streamwright/testkit";
import { expect, test } from "vitest";
import type { Clutter, Rain } from "#schemas/rainradar";

const folder = new URL("..", import.meta.url);
const readings = readFileSync(new URL("test-data/precipitation.jsonl", folder), "utf8");

test("posted readings end as rain, as clutter or nowhere", async () => {
  // With `shuffle`, topics have their real partitions, and only the records of one key keep their order.
  await using app = await testApp(folder, { shuffle: 1 });

  const response = await fetch(app.servers["http-ingress"], { method: "POST", body: readings });
  await app.settle();

  expect(await response.json()).toEqual({ accepted: 10 });
  expect(app.topic("precipitation").records[0].key).toBe("Bergen");
  const amounts = (records: (Rain | Clutter)[]) => records.map(({ value }) => value).sort((a, b) => a - b);
  expect(amounts(app.topic<Rain>("rain").values)).toEqual([0.1, 1.3, 2.5, 4.2, 6.8]);
  expect(amounts(app.topic<Clutter>("clutter").values)).toEqual([0.02, 0.04, 0.09]);
});

test("the answer names a bad reading, and those before it are kept", async () => {
  await using app = await testApp(folder);
  const body = readings.replace("1.3}", '"heavy"}');

  const response = await fetch(app.servers["http-ingress"], { method: "POST", body });

  expect(response.status).toBe(400);
  expect(await response.json()).toMatchObject({ record: 4, field: "value", accepted: 3 });
  expect(app.topic("precipitation").values).toHaveLength(3);
});
