import { expect, test } from "vitest";
import { streamwright } from "../../support/cli.ts";
import { docSamples } from "../../support/docs.ts";
import { sensorData } from "../../support/sensor-data.ts";

test("the manual's file source and its configuration verify without a word", async () => {
  const samples = docSamples("docs/connectors.md")
    .filter(({ title }) => /\/(files\.ts|local\.conf)$/.test(title ?? ""))
    .map(({ title, code }) => [title, code]);
  const cwd = sensorData({
    ...Object.fromEntries(samples),
    "src/main/blueprint/blueprint.conf":
      "blueprint { streamlets.exports = samples.Exports, topics.metrics.producers = [exports.out] }",
  });
  expect(await streamwright(["verify-blueprint"], { cwd })).toMatchObject({
    code: 0,
    stderr: "",
  });
});
