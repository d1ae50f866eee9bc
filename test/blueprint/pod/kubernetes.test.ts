import { expect, test } from "vitest";
import { appOf, check, codes, pipeline, streamletOf } from "../support.ts";

const own = (text: string) => `cloudflow.streamlets.sink.kubernetes { ${text} }`;
const pod = (text: string) => own(`pods.pod { ${text} }`);
const container = (text: string) => pod(`volumes.v.secret.name = s, containers.container { ${text} }`);
const settingsOf = (configs: string[], name = "sink") =>
  streamletOf(appOf(pipeline(), { configs }), name).kubernetes;

test("every setting is given in Kubernetes' own spelling", () => {
  const config = pod(`
    labels { team = wind, my-org.io/tier = 1 }
    annotations { "prometheus.io/path" = "/a b" }
    node-selector { kubernetes.io/arch = arm64 }
    tolerations = [{ key = spot, operator = Exists, effect = NoExecute, toleration-seconds = 30 }]
    volumes {
      certs.secret.name = tls
      disk.pvc.name = claim
      files.config-map { name = files, items { app.conf.path = "conf/app.conf" } }
    }
    containers.container {
      env = [{ name = RATE, value = 1.10 }]
      env-from = [{ secret-ref.name = kafka }, { prefix = APP_, config-map-ref { name = app, optional = true } }]
      resources { requests { cpu = 100m, memory = 1G }, limits { cpu = 0.1, memory = 1Gi, nvidia.com/gpu = 1 } }
      ports = [{ container-port = 9000, name = admin, host-ip = "::1", host-port = 90 }]
      volume-mounts { certs.mount-path = /certs, disk { mount-path = /disk, read-only = false, subPath = a } }
    }`);
  expect(settingsOf([config, own("autoscaling.max-replicas = 6")])).toStrictEqual({
    labels: { "my-org.io/tier": "1", team: "wind" },
    annotations: { "prometheus.io/path": "/a b" },
    nodeSelector: { "kubernetes.io/arch": "arm64" },
    tolerations: [{ key: "spot", operator: "Exists", effect: "NoExecute", tolerationSeconds: 30 }],
    volumes: [
      { name: "certs", secret: { secretName: "tls" } },
      { name: "disk", persistentVolumeClaim: { claimName: "claim", readOnly: true } },
      {
        name: "files",
        configMap: { name: "files", optional: false, items: [{ key: "app.conf", path: "conf/app.conf" }] },
      },
    ],
    env: [{ name: "RATE", value: "1.10" }],
    envFrom: [
      { secretRef: { name: "kafka" } },
      { prefix: "APP_", configMapRef: { name: "app", optional: true } },
    ],
    resources: {
      requests: { cpu: "100m", memory: "1G" },
      limits: { cpu: "0.1", memory: "1Gi", "nvidia.com/gpu": "1" },
    },
    ports: [{ containerPort: 9000, protocol: "TCP", name: "admin", hostIP: "::1", hostPort: 90 }],
    volumeMounts: [
      { name: "certs", mountPath: "/certs", readOnly: true },
      { name: "disk", mountPath: "/disk", readOnly: false, subPath: "a" },
    ],
    autoscaling: { minReplicas: 1, maxReplicas: 6, lagThreshold: 1000 },
  });
});

test("a streamlet's settings are merged over its runtime's", () => {
  const configs = [
    pod(`labels { a = own, gone = null, "x.io/k" = own }, containers.container.env = [{ name = OWN }]`),
    `cloudflow.runtimes.akka.kubernetes.pods.pod {
      labels { a = akka, b = akka, gone = akka, x.io/k = akka }, containers.container.env = [{ name = SHARED }] }`,
  ];
  expect(settingsOf(configs)).toEqual({
    labels: { a: "own", b: "akka", "x.io/k": "own" },
    env: [{ name: "OWN", value: "" }],
  });
  expect(settingsOf(configs, "source").env).toEqual([{ name: "SHARED", value: "" }]);
});

test("a runtime's autoscaling passes over streamlets without inlets", () => {
  const configs = ["cloudflow.runtimes.node.kubernetes.autoscaling {}"];
  expect(settingsOf(configs, "source")).toEqual({});
  expect(settingsOf(configs).autoscaling).toEqual({ minReplicas: 1, lagThreshold: 1000 });
});

test("a mistake in a runtime's section is reported once, for no streamlet in particular", () => {
  const { problems } = check(pipeline(), {
    configs: ["cloudflow.runtimes.akka.kubernetes.pods.pod.lables.a = b"],
  });
  expect(problems).toMatchObject([{ code: "unknown-key", hint: "Did you mean `labels`?", column: 45 }]);
  expect(problems[0]).not.toHaveProperty("streamlet");
});

test.each([
  [own("pods.pdo.labels.a = b"), "unknown-key"],
  [own("pods.driver.labels.a = b"), "ignored-key?"],
  [pod("containers.sidecar.env = []"), "ignored-key?"],
  [pod('labels { "a b" = c }'), "invalid-pod-setting"],
  [pod('labels { "A.io/b" = c }'), "invalid-pod-setting"],
  [pod('labels.a = "b c"'), "invalid-value"],
  [pod(`node-selector.a = ${"b".repeat(64)}`), "invalid-value"],
  [pod(`annotations.a = ${"b".repeat(256 * 1024)}`), "invalid-pod-setting"],
  [pod("tolerations = [{ value = a }]"), "invalid-pod-setting"],
  [pod("tolerations = [{ key = a, operator = Exists, value = b }]"), "invalid-pod-setting"],
  [pod("tolerations = [{ key = a, toleration-seconds = 1 }]"), "invalid-pod-setting"],
  [pod("tolerations = [{ operator = exists }]"), "invalid-value"],
  [pod("volumes.V.secret.name = s"), "invalid-pod-setting"],
  [pod("volumes.v {}"), "invalid-pod-setting"],
  [pod("volumes.v.empty-dir {}"), "unknown-key"],
  [pod("volumes.v { secret.name = s, pvc.name = p }"), "invalid-pod-setting"],
  [pod("volumes.v.pvc {}"), "missing-key"],
  [pod("volumes.v.pvc.name = My_Claim"), "invalid-value"],
  [pod('volumes.v.config-map { name = c, items.k.path = "../k" }'), "invalid-value"],
  [container("volume-mounts.w.mount-path = /w"), "unknown-volume"],
  [container("volume-mounts.v.read-only = true"), "missing-key"],
  [container("volume-mounts.v.mountPath = /v"), "unknown-key"],
  [container("volume-mounts.v.mount-path = v"), "invalid-value"],
  [
    pod(
      "volumes { v.pvc.name = v, w.pvc.name = w }, containers.container.volume-mounts { v.mount-path = /a, w.mount-path = /a/ }",
    ),
    "invalid-pod-setting",
  ],
  [container("volume-mounts.v { mount-path = /v, sub-path = /a }"), "invalid-value"],
  [container("env { A = b }"), "invalid-value"],
  [container("env = [{ value = b }]"), "missing-key"],
  [container("env = [{ name = 1A }]"), "invalid-value"],
  [container("env = [{ name = A }, { name = A }]"), "invalid-pod-setting"],
  [container("env-from = [{ prefix = A }]"), "invalid-pod-setting"],
  [container("env-from = [{ secretRef.name = a }]"), "unknown-key"],
  [container("resources.requests.memroy = 1G"), "unknown-key"],
  [container("resources.requests.memory = 512MB"), "invalid-value"],
  [container("resources.requests.cpu = -1"), "invalid-value"],
  [container("resources.requests.memory = 512m"), "suspicious-quantity?"],
  [container("resources { requests.memory = 1Gi, limits.memory = 1e9 }"), "invalid-pod-setting"],
  [container("resources.requests.nvidia.com/gpu = 1"), "invalid-pod-setting"],
  [container("resources.limits.nvidia.com/gpu = 0.5"), "invalid-value"],
  [container("ports = [{ container-port = 65536 }]"), "invalid-value"],
  [container("ports = [{ container-port = 1, name = Admin }]"), "invalid-value"],
  [container("ports = [{ container-port = 1, protocol = tcp }]"), "invalid-value"],
  [container('ports = [{ container-port = 1, host-ip = "1.2.3.256" }]'), "invalid-value"],
  [container("ports = [{ container-port = 1 }, { container-port = 1 }]"), "invalid-pod-setting"],
  [own("autoscaling { min-replicas = 3, max-replicas = 2 }"), "invalid-value"],
  [own("autoscaling.lag-threshold = 0"), "invalid-value"],
  [own("autoscaling.max-replicas = 7"), "idle-replicas?"],
  ["cloudflow.streamlets.source.kubernetes.autoscaling.max-replicas = 2", "invalid-pod-setting"],
  ["cloudflow.runtimes.flink.kubernetes.pods.job-manager.labels.a = b", "invalid-pod-setting"],
  [
    "cloudflow.runtimes.spark.kubernetes.pods.driver.containers.container.resources.limits.cpu = x",
    "invalid-value",
  ],
])("what Kubernetes would refuse or ignore is one problem: %#", (config, code) => {
  expect(codes(check(pipeline(), { configs: [config] }))).toEqual([code]);
});

test.each([
  ["512MB", "`512M`"],
  ["2 GiB", "`2Gi`"],
])("the memory %s gets the cure %s", (memory, hint) => {
  const configs = [container(`resources.limits.memory = ${memory}`)];
  expect(check(pipeline(), { configs }).problems[0]?.hint).toContain(hint);
});
