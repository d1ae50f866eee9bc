import { beforeAll, describe, expect, test } from "vitest";
import { engineJars } from "../../src/engines/jvm/jars.ts";
import { hasEngine } from "../engines/support/jobs.ts";
import { connect } from "../log/helpers.ts";
import { streamwright } from "../support/cli.ts";
import { eventually } from "../support/local-run.ts";
import { runOwnTests } from "../support/sensor-data.ts";
import { expectCleanStop, logged, made, running } from "./support.ts";

const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);
const cents = (amount: string) => Number(amount.replace(".", ""));

describe.skipIf(!((await hasEngine("flink")) && (await hasEngine("spark"))))("mixed-engines", () => {
  // On a new machine this outlasts the wait for `run-local` to be ready.
  beforeAll(() => Promise.all([engineJars("flink"), engineJars("spark")]));

  test("logs totals that are those of the generator's calls, through real Kafka, Flink and Spark", async () => {
    const cwd = await made("mixed-engines");
    const run = await running(cwd, "managed");
    await eventually(
      () => new Set(logged(run, "logger").map(({ windowStart }) => windowStart)).size,
    ).toBeGreaterThan(2);
    const totals = logged(run, "logger");

    const log = await connect(run.ready.kafka);
    async function tapped(topic: string) {
      const count = sum((await log.partitions(topic))!.map(({ end }) => end));
      const { stdout } = await streamwright(["tap", topic, "--from-beginning", `--max=${count}`], { cwd });
      return stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
    }
    const calls = await tapped("calls");
    const charges = new Map((await tapped("charges")).map((charge) => [charge.callId, charge]));
    await expectCleanStop(run);

    const expected = totals.map(({ windowStart, tariff }) => {
      const own = calls.filter(({ id, endedAt }) => {
        const into = Date.parse(endedAt) - Date.parse(windowStart);
        return into >= 0 && into < 5000 && charges.get(id).tariff === tariff;
      });
      const revenue = (sum(own.map(({ id }) => cents(charges.get(id).amount))) / 100).toFixed(2);
      return {
        windowStart,
        tariff,
        calls: own.length,
        duration: sum(own.map(({ duration }) => duration)),
        revenue,
      };
    });
    expect(totals).toEqual(expected);
  });

  test("type-checks and passes its own tests", async () => {
    expect(await runOwnTests(await made("mixed-engines"))).toMatch(/Tests\s+4 passed \(4\)/);
  });
});
