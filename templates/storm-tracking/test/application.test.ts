import { testApp, testStreamlet } from "streamwright/testkit";
import { expect, test } from "vitest";
import { AlertDesk } from "../src/main/typescript/storms/desk.ts";

test("the sample files give an alert for each station in the storm's path", async () => {
  await using desk = await testStreamlet(AlertDesk, { params: { rate: 100 } });
  await using app = await testApp(new URL("..", import.meta.url), {
    conf: ["src/main/resources/local.conf"],
    params: { "alert-egress": { url: desk.url } },
    shuffle: 1,
  });

  await app.settle();

  const alerts = desk.logs.map(({ msg }) => JSON.parse(msg));
  expect(alerts.map(({ time, station }) => `${time.slice(11, 16)} ${station}`).sort()).toEqual([
    "15:00 Augsburg",
    "15:20 Dachau",
    "15:20 Fürstenfeldbruck",
    "15:40 Dachau",
    "15:40 Freising",
    "16:00 Erding",
  ]);
});
