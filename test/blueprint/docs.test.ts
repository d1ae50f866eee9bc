import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { problemCodes } from "../../src/problems/codes.ts";
import { docSamples } from "../support/docs.ts";
import { repository } from "../support/files.ts";
import { appOf, shape, streamletOf } from "./support.ts";

const shapes = {
  "sensordata.SensorDataHttpIngress": shape([], ["out"]),
  "sensordata.MetricsValidation": shape(["in"], ["valid", "invalid"]),
  "sensordata.ValidMetricLogger": shape(["in"], [], {
    params: { "log-level": { type: "string", default: "info" } },
    volumes: { archive: { path: "/archive", readOnly: false } },
  }),
};
const blueprints = docSamples("docs/blueprints.md").map(({ code }) => code);
const configs = docSamples("docs/configuration.md");

test("the sample blueprints verify", () => {
  expect(blueprints.map((blueprint) => appOf(blueprint, { shapes }).topics.length)).toEqual([3, 3]);
});

test.each(configs.filter(({ title }) => title !== "local.conf"))(
  "$title deploys, and has an effect",
  ({ code }) => {
    const deployed = (...configs: string[]) =>
      appOf(blueprints[0]!, { shapes, purpose: "deploy", kafka: "k:1", configs });
    expect(deployed(code)).not.toEqual(deployed());
  },
);

test("the two samples of local.conf mean the same", () => {
  const [newer, older] = configs
    .filter(({ title }) => title === "local.conf")
    .map(({ code }) => appOf(blueprints[0]!, { shapes, purpose: "local", local: code }));
  expect(streamletOf(newer!, "valid-logger").params).toEqual({ "log-level": "debug" });
  expect(older).toEqual(newer);
});

test("every code is documented", () => {
  const page = readFileSync(join(repository, "docs/problems/blueprint.md"), "utf8");
  const documented = Array.from(page.matchAll(/^\| `([a-z-]+)`/gm), ([, code]) => code);
  expect(documented.sort()).toEqual([...problemCodes.blueprint].sort());
});
