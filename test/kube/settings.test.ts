import { expect, test } from "vitest";
import { reconfigure } from "../../src/blueprint/verify.ts";
import {
  maskedSettings,
  type NextSettings,
  nextSettings,
  type Setting,
} from "../../src/kube/model/settings.ts";
import { type AppSpec, builtApp, hocon } from "./apps.ts";

const app = builtApp();
const after = (
  earlier: readonly Setting[],
  text: string,
  { merge = false, kafka = undefined as string | undefined } = {},
) => nextSettings(app, earlier, { configs: [hocon(text)], kafka }, merge);
const first = after(
  [],
  `streamwright.streamlets.pricing.config-parameters { label = 1.10, api-token = "\${a}\\n" }
   streamwright.kafka-clusters.default.connection-config.client.rack = west`,
  { kafka: "kafka:9092" },
).settings;

test("new configuration replaces the old but for the Kafka cluster, and says what it drops", () => {
  const { settings, problems } = after(first, "streamwright.streamlets.archive.config-parameters.rate = 2");
  expect(maskedSettings(settings)).toEqual({
    "streamwright.kafka-clusters.default.bootstrap.servers": "kafka:9092",
    "streamwright.kafka-clusters.default.connection-config.client.rack": "west",
    "streamwright.streamlets.archive.config-parameters.rate": 2,
  });
  expect(problems.map(({ message }) => message)).toEqual([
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
  const { configs, problems } = after(first, "cloudflow.streamlets.pricing.config-parameters.rate = 2", {
    merge: true,
  });
  const pricing = reconfigure(app, { purpose: "deploy", configs }).app!.streamlets.find(
    (it) => it.name === "pricing",
  );
  expect(pricing!.params).toEqual({ label: "1.10", "api-token": "${a}\n", rate: 2 });
  expect(problems).toEqual([]);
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

const pricingUnder = ({ configs }: NextSettings) =>
  reconfigure(app, { purpose: "deploy", configs, kafka: "kafka:9092" }).app!.streamlets.find(
    (it) => it.name === "pricing",
  );

test.each([
  "pricing { rate = 2, label = old }",
  "streamwright.streamlets.pricing.config-parameters.rate = 1, pricing.rate = 2",
  "pricing.rate = 1, streamwright.streamlets.pricing.config-parameters.rate = 2",
  "pricing.rate = 2, streamwright.streamlets.pricing.config { headers {}, a.b {}, none = null, list = [{}] }",
  "pricing.rate = 2, streamwright.runtimes.node.config.headers {}",
])("a merge that says nothing changes nothing, and what is shown is what runs: %s", (text) => {
  const deployed = after([], text);
  expect(pricingUnder(after(deployed.settings, "", { merge: true }))).toEqual(pricingUnder(deployed));
  expect(pricingUnder(deployed)!.params.rate).toBe(2);
  expect(maskedSettings(deployed.settings)["streamwright.streamlets.pricing.config-parameters.rate"]).toBe(2);
});

test("an empty object that is merged in takes nothing away", () => {
  const { settings } = after([], "streamwright.streamlets.pricing.config.headers.accept = json");
  const merged = after(settings, "streamwright.streamlets.pricing.config.headers {}", { merge: true });
  expect(pricingUnder(merged)!.config).toEqual({ headers: { accept: "json" } });
});

test.each<[string, AppSpec]>([
  ["streamlets.pricing.config-parameters.rate", { streamlets: ["ingress", "prices", "archive"] }],
  ["streamlets.pricing.config-parameters.rate", { shapes: { pricing: { params: {} } } }],
  ["streamlets.pricing.inlets.in.start", { streamlets: ["pricing", "archive"] }],
  ["topics.pricing.partitions", { streamlets: ["ingress", "pricing"] }],
])("a merge drops %s when it has nothing to apply to, and says so", (key, spec) => {
  const next = builtApp(spec);
  const { settings } = after([], `streamwright.${key} = 3`);
  const { configs, problems } = nextSettings(next, settings, { configs: [] }, true);
  expect(reconfigure(next, { purpose: "deploy", configs, kafka: "kafka:9092" }).problems).toEqual([]);
  expect(problems).toMatchObject([{ code: "settings-dropped", message: expect.stringContaining(key) }]);
});

test("a value is masked when the name beside it tells of a secret", () => {
  const text = "streamwright.streamlets.pricing.config.header { name = Authorization, value = hunter2 }";
  expect(Object.values(maskedSettings(after([], text).settings))).toEqual(["Authorization", "********"]);
});

test.each([
  ["streamlets.pricing.config-parameters.rate = 2", "settings-ineffective"],
  ["prcing.rate = 2", "settings-ineffective"],
  ["pricing.rate = 2", "settings-dropped"],
  ["unused = 1, streamwright {}", "settings-dropped"],
  ["", "settings-dropped"],
])("only settings that do something, or none at all, may replace the deployed ones: %j", (text, code) => {
  expect(after(first, text).problems).toMatchObject([{ code }]);
});
