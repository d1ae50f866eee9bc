import { expect, test } from "vitest";
import { reconfigure } from "../../src/blueprint/verify.ts";
import { maskedSettings, type Setting, succeed } from "../../src/kube/settings.ts";
import { builtApp, hocon } from "./apps.ts";

const app = builtApp();
const after = (
  earlier: readonly Setting[],
  text: string,
  { merge = false, kafka = undefined as string | undefined } = {},
) => succeed(app, earlier, { configs: [hocon(text)], kafka }, merge);
const first = after(
  [],
  `streamwright.streamlets.pricing.config-parameters { label = 1.10, api-token = "\${a}\\n" }
   streamwright.kafka-clusters.default.connection-config.client.rack = west`,
  { kafka: "kafka:9092" },
).settings;

test("new configuration replaces the old but for the Kafka cluster, and says what it drops", () => {
  const { settings, warnings } = after(first, "streamwright.streamlets.archive.config-parameters.rate = 2");
  expect(maskedSettings(settings)).toEqual({
    "streamwright.kafka-clusters.default.bootstrap.servers": "kafka:9092",
    "streamwright.kafka-clusters.default.connection-config.client.rack": "west",
    "streamwright.streamlets.archive.config-parameters.rate": 2,
  });
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/config-parameters\.label.*api-token/),
  ]);
});

test("a cluster that is described anew keeps only its address", () => {
  expect(maskedSettings(after(first, "cloudflow.kafka-clusters.default.partitions = 3").settings)).toEqual({
    "cloudflow.kafka-clusters.default.bootstrap.servers": "kafka:9092",
    "cloudflow.kafka-clusters.default.partitions": 3,
  });
});

test("a property replaces the earlier one however its dots are quoted", () => {
  const { settings } = after(
    first,
    'streamwright.kafka-clusters.default."bootstrap.servers" = "other:9092"',
    { merge: true },
  );
  expect(settings.filter(({ path }) => path.join().includes("servers")).map(({ value }) => value)).toEqual([
    '"other:9092"',
  ]);
});

test("merged settings mean exactly what they did, under either root key", () => {
  const { configs, warnings } = after(first, "cloudflow.streamlets.pricing.config-parameters.rate = 2", {
    merge: true,
  });
  const pricing = reconfigure(app, { purpose: "deploy", configs }).app!.streamlets.find(
    (it) => it.name === "pricing",
  );
  expect(pricing!.params).toEqual({ label: "1.10", "api-token": "${a}\n", rate: 2 });
  expect(warnings).toEqual([]);
});

test("the settings of a streamlet that is gone do not hinder a merge", () => {
  const smaller = builtApp({ streamlets: ["ingress", "archive"] });
  const { configs } = succeed(smaller, first, { configs: [] }, true);
  expect(reconfigure(smaller, { purpose: "deploy", configs }).problems).toEqual([]);
});

test("the older layout is recorded, and values that only serve substitutions are not", () => {
  const { settings } = after([], "word = hunter2, pricing.api-token = ${word}, streamwright {}");
  expect(maskedSettings(settings)).toEqual({
    "streamwright.streamlets.pricing.config-parameters.api-token": "********",
  });
});

test("secrets are masked inside lists and addresses too", () => {
  const { settings } = after(
    [],
    `streamwright.streamlets.pricing {
      config.database = "postgres://me:hunter2@db/shop"
      kubernetes.pods.pod.containers.container.env = [{ name = DB_PASSWORD, value = hunter2 }, { name = TZ, value = UTC }]
    }`,
  );
  const shown = JSON.stringify(maskedSettings(settings));
  expect(shown).not.toContain("hunter2");
  expect(shown).toContain("UTC");
});
