import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bindingOf } from "../../../src/blueprint/binding/binding.ts";
import { parseApp, storeApp } from "../../../src/blueprint/stored/stored.ts";
import { reconfigure } from "../../../src/blueprint/verify.ts";
import { repository } from "../../support/files.ts";
import { appOf, codes, pipeline, settingsOf } from "../support.ts";

const deploy = (text: string, ...configs: string[]) =>
  reconfigure(parseApp(text, "app.json"), settingsOf({ purpose: "deploy", kafka: "k:1", configs }));

test.each([
  pipeline(
    "managed = no, partitions = 3, topic { retention.ms = 9223372036854775807, cleanup.policy = [delete] }",
  ),
  pipeline("replicas = null, consumer-config = null").replace("metrics", "a.b"),
  "blueprint { streamlets { source = demo.Source, sink = demo.Sink }, connections { source = [sink] } }",
])("an application opens as it was stored: %#", (blueprint) => {
  const app = { ...appOf(blueprint), image: "registry/demo@sha256:1" };
  expect(parseApp(storeApp(app), "app.json")).toStrictEqual(app);
  expect(storeApp(parseApp(`\uFEFF${storeApp(app)}`, "app.json"))).toBe(storeApp(app));
});

test("no configuration is stored, and each schema is stored once", () => {
  const configured = appOf(pipeline(), {
    local: "sink { level = warn, data = here }",
    configs: [
      "cloudflow { topics.metrics.partitions = 2, runtimes.node { config.a = 1, kubernetes.pods.pod.labels.a = b } }",
    ],
    kafka: "k:1",
  });
  expect(storeApp(configured)).toBe(storeApp(appOf(pipeline())));
  expect(JSON.parse(storeApp(configured)).schemas).toHaveLength(1);
});

test("a secret in the blueprint is withheld, and deploying demands it from configuration", () => {
  const app = appOf(pipeline("connection-config { ssl.key.password = ${KEY}, security.protocol = SSL }"), {
    env: { KEY: "hunter2" },
  });
  expect(app.topics[0]?.connection["ssl.key.password"]).toBe("hunter2");
  const text = storeApp(app);
  expect(text).not.toContain("hunter2");
  expect(storeApp(parseApp(text, "app.json"))).toBe(text);
  expect(deploy(text).problems).toMatchObject([{ code: "withheld-secret", topic: "metrics" }]);
  for (const section of ["topics.metrics", "kafka-clusters.default"]) {
    const { app: deployed } = deploy(text, `cloudflow.${section}.connection-config.ssl.key.password = new`);
    expect(deployed?.topics[0]?.connection).toMatchObject({
      "ssl.key.password": "new",
      "security.protocol": "SSL",
    });
    expect(codes(deploy(storeApp(deployed!)))).toEqual(["withheld-secret"]);
  }
});

test("a placeholder is no secret", () => {
  const text = storeApp(appOf(pipeline('connection-config.ssl.key.password = "${env:KEY}"')));
  expect(deploy(text).app?.topics[0]?.connection["ssl.key.password"]).toBe("${env:KEY}");
});

test("an application that configuration wires opens, and needs that configuration again", () => {
  const configs = ["cloudflow.topics.metrics.consumers = [sink.in]"];
  const text = storeApp(appOf(pipeline().replace("sink.in", ""), { configs }));
  expect(codes(deploy(text))).toEqual(["unconnected-inlet"]);
  expect(codes(deploy(text, ...configs))).toEqual([]);
});

// Never regenerate this file: it stands for those that users have kept.
const format1 = () => readFileSync(join(repository, "fixtures/stored-apps/format-1.json"), "utf8");

test("format 1 always opens", () => {
  const { app } = deploy(format1(), "cloudflow.topics.metrics.connection-config.ssl.key.password = p");
  expect(app).toMatchObject({ id: "demo", version: "1.0.0", streamlets: [{ codeDigest: "sha256:01" }, {}] });
  expect(bindingOf(app!, "sink")).toMatchObject({
    inlets: { in: { topic: { name: "wind.metrics", partitions: 3 }, writers: [{ name: "demo.Metric" }] } },
    params: { level: "info" },
    volumes: { data: "/mnt/data" },
  });
});

test.each<[string, (text: string) => string, string, string]>([
  [
    "a newer format",
    (text) => text.replace('"formatVersion": 1', '"formatVersion": 2'),
    "newer-app-format",
    "format 2",
  ],
  ["Cloudflow's file", () => '{ "kind": "CloudflowApplication" }', "foreign-app-file", "Cloudflow"],
  ["a package.json", () => '{ "name": "demo" }', "foreign-app-file", "not a built"],
  ["null", () => "null", "foreign-app-file", "not a built"],
  ["half a file", (text) => text.slice(0, 200), "invalid-app-file", "not JSON"],
  [
    "a wrong type",
    (text) => text.replace('"server": false', '"server": 0'),
    "invalid-app-file",
    "streamlets[0].shape.server",
  ],
  ["a lost schema", (text) => text.replace('"schema": 0', '"schema": 7'), "invalid-app-file", "number 7"],
  ["a broken schema", (text) => text.replace('"long"', '"lnog"'), "invalid-app-file", "demo.Metric"],
  [
    "a repeated streamlet",
    (text) => text.replace('"name": "source"', '"name": "sink"'),
    "invalid-app-file",
    "two",
  ],
])("%s is refused", (_, change, code, words) => {
  expect(() => parseApp(change(format1()), "app.json")).toThrow(
    expect.objectContaining({ code, file: "app.json", message: expect.stringContaining(words) }),
  );
});
