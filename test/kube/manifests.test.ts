import { describe, expect, test } from "vitest";
import { checkRelease } from "../../src/kube/manifests/check.ts";
import { appManifests } from "../../src/kube/manifests/manifests.ts";
import { podTemplate } from "../../src/kube/manifests/pod.ts";
import { pullSecret } from "../../src/kube/manifests/pull-secret.ts";
import { idOf } from "../../src/kube/model/objects.ts";
import type { Release } from "../../src/kube/model/release.ts";
import { releaseOf } from "./apps.ts";

const objectsOf = (release: Release) => appManifests(release, new Map());
const find = (release: Release, id: string): any => objectsOf(release).find((it) => idOf(it) === id);
const podOf = (release: Release) => find(release, "Deployment/shop-pricing").spec.template;
const withPod = (settings: string) => releaseOf(`streamlets.pricing.kubernetes.pods.pod { ${settings} }`);
const containerWith = (settings: string) =>
  podOf(withPod(`containers.container { ${settings} }`)).spec.containers[0];
const codesOf = (release: Release, replicas = new Map()) =>
  checkRelease(release, replicas).map(({ code }) => code);

test("each streamlet has a Secret, a Deployment and a budget, and a server also a Service", () => {
  expect(objectsOf(releaseOf("", { streamlets: ["ingress", "archive"] })).map(idOf)).toEqual([
    "Secret/shop-archive",
    "Deployment/shop-archive",
    "PodDisruptionBudget/shop-archive",
    "Secret/shop-ingress",
    "Deployment/shop-ingress",
    "Service/shop-ingress-service",
    "PodDisruptionBudget/shop-ingress",
  ]);
});

test("objects and pods carry Cloudflow's labels, and pods no version", () => {
  const release = releaseOf("", { version: "1.0.0+build 7" });
  const shared = {
    "app.kubernetes.io/name": "shop-pricing",
    "app.kubernetes.io/component": "pricing",
    "app.kubernetes.io/part-of": "shop",
    "app.kubernetes.io/managed-by": "cloudflow",
  };
  expect(find(release, "Deployment/shop-pricing").metadata.labels).toEqual({
    ...shared,
    "app.kubernetes.io/version": expect.stringMatching(/^1\.0\.0-build-7-\w{8}$/),
  });
  expect(podOf(release).metadata.labels).toEqual({
    ...shared,
    "com.lightbend.cloudflow/app-id": "shop",
    "com.lightbend.cloudflow/streamlet-name": "pricing",
  });
});

test("the pod's digest is pinned, since a change to it restarts every deployed streamlet", () => {
  const release = releaseOf();
  const { metadata } = podTemplate(release, release.app.streamlets[0]!, "{}");
  expect(metadata!.annotations!["streamwright/pod-digest"]).toMatchInlineSnapshot(
    `"3fe844442ef0ab9d895a1a2f1ba31f46d0a1131b147d0a035b3ad8e20c3500bf"`,
  );
});

test("a pod changes with its own settings, but not with their order or with other streamlets'", () => {
  const plain = podOf(releaseOf());
  expect(podOf(releaseOf("streamlets.pricing.config-parameters.rate = 2"))).not.toEqual(plain);
  expect(podOf(releaseOf("streamlets.archive.config-parameters.rate = 2"))).toEqual(plain);
  expect(podOf(withPod("labels { a = x, b = y }"))).toEqual(podOf(withPod("labels { b = y, a = x }")));
  expect(podOf(releaseOf("streamlets.pricing.config { a = 1, b = 2 }"))).toEqual(
    podOf(releaseOf("streamlets.pricing.config { b = 2, a = 1 }")),
  );
});

test("credentials are in the Secret and nowhere else", () => {
  const holders = objectsOf(releaseOf("streamlets.pricing.config-parameters.api-token = hunter2")).filter(
    (it) => JSON.stringify(it).includes("hunter2"),
  );
  expect(holders.map(idOf)).toEqual(["Secret/shop-pricing"]);
});

test.each([
  ["pa$$word$", "pa$$$$word$"],
  ["$$$", "$$$$$$"],
  ["$(HOST):5432", "$(HOST):5432"],
  ["$$(HOST)", "$$(HOST)"],
])("the variable %s is given to Kubernetes as %s", (written, given) => {
  expect(containerWith(`env = [{ name = A, value = "${written}" }]`).env).toEqual([
    { name: "A", value: given },
  ]);
});

test.each([
  ["requests.cpu = 2", { cpu: "2", memory: "128Mi" }],
  ["limits { cpu = 50m, memory = 128M }", { cpu: "50m", memory: "128M" }],
  ["limits { cpu = 0.05, memory = 1Gi }", { cpu: "0.05", memory: "128Mi" }],
])("with %s the requests are %o", (resources, requests) => {
  expect(containerWith(`resources { ${resources} }`).resources.requests).toEqual(requests);
});

test("a label that the pods are found by stays, with a warning", () => {
  const release = withPod('labels { "app.kubernetes.io/name" = mine }');
  expect(podOf(release).metadata.labels["app.kubernetes.io/name"]).toBe("shop-pricing");
  expect(codesOf(release)).toEqual(["label-reserved"]);
});

test("settings too large for a Secret are refused", () => {
  expect(codesOf(releaseOf(`streamlets.pricing.config.text = "${"é".repeat(600_000)}"`))).toEqual([
    "secret-too-large",
  ]);
});

test("replica counts are checked against the streamlets and their partitions", () => {
  const counts = (streamlet: string, count: number) => new Map([[streamlet, count]]);
  expect(codesOf(releaseOf(), counts("pricng", 1))).toEqual(["unknown-streamlet"]);
  expect(codesOf(releaseOf(), counts("pricing", 7))).toEqual(["idle-replicas"]);
  expect(codesOf(releaseOf(), counts("pricing", 6))).toEqual([]);
  expect(codesOf(releaseOf(), counts("ingress", 7))).toEqual([]);
});

describe("a declared volume", () => {
  const spec = { shapes: { pricing: { volumes: { tmp: { path: "/mnt/data", readOnly: false } } } } };
  const claim = (volume: string) => ({ claims: [{ streamlet: "pricing", volume, claim: "disk" }] });

  test("is mounted from its claim, writable, even if it is named like one of ours", () => {
    const { spec: pod } = podOf(releaseOf("", spec, claim("tmp")));
    expect(pod.containers[0].volumeMounts.map((it: any) => `${it.name} ${it.mountPath}`)).toEqual([
      "tmp /mnt/data",
      "binding /etc/streamwright",
      "tmp-2 /tmp",
    ]);
    expect(pod.volumes[0].persistentVolumeClaim).toEqual({ claimName: "disk", readOnly: false });
    expect(pod.securityContext.fsGroup).toBe(1000);
  });

  test("must have a claim, and a claim must have a volume", () => {
    expect(codesOf(releaseOf("", spec))).toEqual(["volume-mount-invalid"]);
    expect(codesOf(releaseOf("", spec, claim("tpm")))).toEqual(["unknown-volume", "volume-mount-invalid"]);
  });
});

describe("autoscaling", () => {
  const scaled = (connection = "") =>
    releaseOf(`streamlets.pricing.kubernetes.autoscaling.lag-threshold = 50
      kafka-clusters.default.connection-config { ${connection} }`);
  const jaas = (options: string) => `security.protocol = SASL_SSL, sasl.mechanism = SCRAM-SHA-512,
    sasl.jaas.config = ${JSON.stringify(`org.apache.kafka.common.security.scram.ScramLoginModule required ${options};`)}`;

  test("follows the lag of the inlet's group, up to its partitions", () => {
    expect(find(scaled(), "ScaledObject/shop-pricing").spec).toMatchObject({
      scaleTargetRef: { name: "shop-pricing" },
      minReplicaCount: 1,
      maxReplicaCount: 6,
      triggers: [
        {
          type: "kafka",
          metadata: {
            bootstrapServers: "kafka.example:9092",
            consumerGroup: "shop.pricing.in",
            topic: "ingress",
            lagThreshold: "50",
            offsetResetPolicy: "earliest",
          },
        },
      ],
    });
  });

  test("follows a whole group where it reads a pattern, and never a broadcast inlet", () => {
    const autoscaling = "streamlets.pricing.kubernetes.autoscaling.min-replicas = 1";
    const release = releaseOf(autoscaling);
    const topics = release.app.topics.map((topic) => ({ ...topic, managed: false, pattern: "orders-.*" }));
    const { spec } = find({ ...release, app: { ...release.app, topics } }, "ScaledObject/shop-pricing");
    expect([spec.triggers[0].metadata.topic, spec.maxReplicaCount]).toEqual([undefined, undefined]);

    const inlet = { ...release.app.streamlets[0]!.shape.inlets.in!, broadcast: true as const };
    const broadcast = releaseOf(autoscaling, { shapes: { pricing: { inlets: { in: inlet } } } });
    expect(codesOf(broadcast)).toEqual(["autoscaling-unsupported"]);
  });

  test("logs in as the streamlet does, from its Secret and its environment", () => {
    const release = scaled(jaas('username="a \\"b\\"" password="${env:KAFKA_PASSWORD}"'));
    const { name } = find(release, "ScaledObject/shop-pricing").spec.triggers[0].authenticationRef;
    const { secretTargetRef, env } = find(release, `TriggerAuthentication/${name}`).spec;
    const given = secretTargetRef.map((it: any) => [
      it.parameter,
      find(release, `Secret/${it.name}`).stringData[it.key],
    ]);
    expect(Object.fromEntries(given)).toEqual({ tls: "enable", sasl: "scram_sha512", username: 'a "b"' });
    expect(env).toEqual([{ parameter: "password", name: "KAFKA_PASSWORD", containerName: "shop-pricing" }]);
  });

  test.each([
    jaas('username="a" password="x${env:Y}"'),
    'security.protocol = SASL_SSL, sasl.mechanism = PLAIN, sasl.jaas.config = "${env:JAAS}"',
    'security.protocol = SSL, ssl.truststore.location = "/ca.pem"',
  ])("is refused where KEDA could not log in: %#", (connection) =>
    expect(codesOf(scaled(connection))).toEqual(["autoscaling-unsupported"]),
  );
});

test("a pull secret keeps other registries' logins, and names Docker Hub as the kubelet does", () => {
  const first = pullSecret("shop", "shop", {
    registry: "https://a.example:5000/",
    username: "u",
    password: "p",
  });
  const second = pullSecret("shop", "shop", { registry: "docker.io", username: "v", password: "q" }, first);
  expect(JSON.parse(second.stringData![".dockerconfigjson"]!).auths).toEqual({
    "a.example:5000": { username: "u", password: "p", auth: btoa("u:p") },
    "https://index.docker.io/v1/": { username: "v", password: "q", auth: btoa("v:q") },
  });
});
