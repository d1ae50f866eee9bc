import { describe, expect, test } from "vitest";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { expectCallStats, expectCleanStop, expectFares, logged, made, running } from "./support.ts";

describe.skipIf(!hasKafka)("on a real broker", () => {
  const kafka = useKafka();

  async function started(template: string, topics: string[]) {
    const name = uniqueName("app");
    const folder = await made(template, name);
    const settings = topics.map(
      (id) => `streamwright.topics.${id} { topic.name = ${name}-${id}, partitions = 2 }`,
    );
    return { folder, run: await running(folder, kafka.address, settings.join("\n")) };
  }

  test("taxi-ride logs the fare of each ride once", async () => {
    const inputs = ["rides", "fares", "posted-rides", "posted-fares"];
    const { folder, run } = await started("taxi-ride", [...inputs, "ride-fares", "unpaid-rides"]);
    await expectFares(run, folder);
    await expectCleanStop(run);
    const ids = logged(run, "fare-logger").map(({ rideId }) => rideId);
    expect(ids).toEqual([...new Set(ids)]);
  });

  test("call-records reports windows, and sets late and invalid calls aside", async () => {
    const calls = ["north", "south", "posted", "invalid", "late"].map((kind) => `${kind}-calls`);
    const { folder, run } = await started("call-records", [...calls, "call-stats"]);
    await expectCallStats(run, folder);
    await expectCleanStop(run);
  });
});
