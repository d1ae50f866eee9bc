import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeFiles } from "../support/files.ts";
import { hasKafka, uniqueName, useKafka } from "../support/kafka.ts";
import { eventually, runLocal } from "../support/local-run.ts";
import { expectCleanStop, logged, made } from "./support.ts";

describe.skipIf(!hasKafka)("on a real broker", () => {
  const kafka = useKafka();

  test("storm-tracking gets each alert past the throttle, and follows a file that grows", async () => {
    const name = uniqueName("app");
    const folder = await made("storm-tracking", name);
    const topics = ["station-readings", "radar-readings", "station-cells", "radar-cells", "alerts"];
    writeFiles(folder, {
      "more.conf": topics.map((id) => `streamwright.topics.${id}.topic.name = ${name}-${id}`).join("\n"),
    });
    const args = ["--kafka", kafka.address, "--conf", join(folder, "more.conf")];
    const run = await runLocal(folder, args);
    const stations = () => logged(run, "alert-desk").map(({ station }) => station);
    const inPath = ["Augsburg", "Dachau", "Dachau", "Erding", "Freising", "Fürstenfeldbruck"];
    await eventually(() => stations().sort()).toEqual(inPath);

    // Six at once, however slowly the first came.
    const reading = "Isen,2026-06-21T15:42:00Z,48.56,13.45,59.0,27.0\n";
    appendFileSync(join(folder, "test-data/radar/isen.csv"), reading.repeat(6));
    await eventually(() => stations().slice(6)).toEqual(Array(6).fill("Passau"));
    expect(run.logs("alert-desk")).toContain("Too many alerts: answering 429");
    await expectCleanStop(run);
  });
});
