import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { engineRules } from "../../src/blueprint/model/engines.ts";
import { jobName } from "../../src/blueprint/model/names.ts";
import { engines } from "../../src/engines/engines.ts";
import { pinnedEngine } from "../../src/engines/jvm/jars.ts";
import { differences } from "../../src/kube/deploy/diff.ts";
import { containerName, stateOf } from "../../src/kube/live/pod-state.ts";
import { recordIn, recordSecret } from "../../src/kube/live/record.ts";
import { checkRelease } from "../../src/kube/manifests/check.ts";
import { appManifests } from "../../src/kube/manifests/manifests.ts";
import { jobEngines } from "../../src/kube/operators/operators.ts";
import { streamwright } from "../support/cli.ts";
import { docSamples } from "../support/docs.ts";
import { appFile, builtApp, kafka, mixed, parseManifests, releaseOf } from "./apps.ts";

const objectsOf = (config = "", more = {}): any[] =>
  appManifests(releaseOf(config, mixed(), more), new Map());
const find = (objects: any[], kind: string, streamlet?: string) =>
  objects.find((it) => it.kind === kind && (!streamlet || it.metadata.name === `shop-${streamlet}`));
const flink = (config = "") => find(objectsOf(config), "FlinkDeployment").spec;
const spark = (config = "") => find(objectsOf(config), "SparkApplication").spec;
const codes = (config: string) => checkRelease(releaseOf(config, mixed()), new Map()).map(({ code }) => code);
const container = (runtime: string, pod: string) =>
  `runtimes.${runtime}.kubernetes.pods.${pod}.containers.container`;

test("the images, the resources and the launchers are of one version of each engine", () => {
  for (const engine of ["flink", "spark"] as const) {
    expect(pinnedEngine(engine).version).toBe(engines[engine].image.version);
    expect(engines[engine].image.base).toContain(`:${pinnedEngine(engine).version}-`);
  }
});

test("a job's name suits Flink's operator, and stays distinct", () => {
  expect(jobName("shop", "join")).toBe("shop-join");
  const names = [jobName("9".repeat(63), "a"), jobName("9".repeat(63), "b"), jobName("1", "a")];
  expect(new Set(names).size).toBe(3);
  for (const name of names) expect(name).toMatch(/^[a-z][-a-z\d]{0,43}[a-z\d]$/);
});

describe("checkpoints", () => {
  test("are where deployed jobs have left them", () => {
    expect(flink().flinkConfiguration).toMatchObject({
      "execution.checkpointing.dir": "file:///mnt/flink/storage/shop/join/checkpoints",
      "execution.checkpointing.savepoint-dir": "file:///mnt/flink/storage/shop/join/savepoints",
      "high-availability.storageDir": "file:///mnt/flink/storage/shop/join/ha",
    });
    expect(flink().job.upgradeMode).toBe("savepoint");
    const description = (config: string) =>
      find(objectsOf(config), "Secret", "totals").stringData["job.json"];
    expect(description("")).toContain('"file:///mnt/spark/storage/shop/totals"');
    const uri = 'runtimes.spark.kubernetes.checkpoints.uri = "s3a://bucket/a//"';
    expect(description(uri)).toContain('"s3a://bucket/a/shop/shop/totals"');
    expect(JSON.stringify(spark(uri))).not.toContain("persistentVolumeClaim");
  });

  test.each(["/data", "file:///data", "FILE://data", "s3://key:word@bucket", "s3://bucket?token=x", "s3://"])(
    "cannot be at %s",
    (uri) =>
      expect(() => flink(`runtimes.flink.kubernetes.checkpoints.uri = "${uri}"`)).toThrow(
        /URI of shared storage/,
      ),
  );

  const mount = (pod: string, path: string, readOnly = false) => `
    runtimes.flink.kubernetes.pods.pod.volumes.own.pvc { name = mine, read-only = false }
    ${container("flink", pod)}.volume-mounts.own { mount-path = "${path}", read-only = ${readOnly} }`;

  test("are on the claim that a Cloudflow configuration mounts for them", () => {
    const config = mount("pod", "/mnt/flink/storage");
    expect(codes(config)).toEqual([]);
    expect(find(objectsOf(config), "FlinkDeployment").metadata.annotations["streamwright/checkpoints"]).toBe(
      "mine:/shop/join",
    );
    expect(JSON.stringify(flink(config))).not.toContain("cloudflow-flink");
  });

  test.each([
    ["is read-only", mount("pod", "/mnt/flink/storage/", true)],
    ["only some pods have", mount("task-manager", "/mnt/flink/storage")],
    ["hides their folder", mount("pod", "/mnt/flink/storage/shop")],
    [
      "is of another claim than the named one",
      `${mount("pod", "/mnt/flink/storage")}\nruntimes.flink.kubernetes.checkpoints.claim = other`,
    ],
  ])("are not left to a mount that %s", (_, config) =>
    expect(codes(config)).toEqual(["checkpoints-not-durable"]),
  );
});

describe("configuration", () => {
  test("sizes each pod in the engine's own terms", () => {
    const sized = (runtime: string, role: string) => `
      ${container(runtime, "pod")}.resources.requests { cpu = 500m, memory = 2Gi }
      ${container(runtime, role)}.resources.limits { cpu = 2, memory = 11Gi, "nvidia.com/gpu" = 1 }`;
    const { jobManager, taskManager, flinkConfiguration } = flink(sized("flink", "task-manager"));
    expect([jobManager.resource, taskManager.resource]).toEqual(Array(2).fill({ cpu: 0.5, memory: "2048m" }));
    expect(Object.entries(flinkConfiguration).filter(([name]) => name.endsWith("factor"))).toEqual([
      ["kubernetes.taskmanager.cpu.limit-factor", "4"],
      ["kubernetes.taskmanager.memory.limit-factor", "5.5"],
    ]);
    expect(taskManager.podTemplate.spec.containers[0].resources).toEqual({
      limits: { "nvidia.com/gpu": "1" },
    });
    expect(spark(sized("spark", "executor")).sparkConf).toEqual({
      "spark.driver.cores": "1",
      "spark.driver.memory": "1664m",
      "spark.driver.memoryOverhead": "384m",
      "spark.kubernetes.driver.request.cores": "500m",
      "spark.executor.cores": "1",
      "spark.executor.memory": "10240m",
      "spark.executor.memoryOverhead": "1024m",
      "spark.kubernetes.executor.request.cores": "500m",
      "spark.kubernetes.executor.limit.cores": "2",
    });
  });

  test.each([
    ["", "1600m", "1728m"],
    ["jobmanager.memory.process.size = 3g, taskmanager.memory.flink.size = 4g", "3g", undefined],
    ["jobmanager.memory.heap.size = 2g, taskmanager.memory.managed.size = 0", undefined, "1728m"],
    ["taskmanager.memory { task.heap.size = 2g, managed.size = 1g }", "1600m", undefined],
  ])("gives Flink no size that would contradict { %s }", (settings, ...sizes) => {
    const { jobManager, taskManager } = flink(`runtimes.flink.config { ${settings} }`);
    expect([jobManager.resource.memory, taskManager.resource.memory]).toEqual(sizes);
  });

  test("leaves Kubeflow's webhook no size to fill in, which would then override every later one", () => {
    expect(spark("runtimes.spark.config.spark.executor.memory = 4g").sparkConf).toEqual({
      "spark.driver.cores": "1",
      "spark.driver.memory": "1g",
      "spark.executor.cores": "1",
      "spark.executor.memory": "4g",
    });
  });

  test.each([
    ["flink", "task-manager", "taskmanager.memory.process.size", "jobmanager.memory.process.size"],
    ["flink", "job-manager", "kubernetes.jobmanager.cpu.amount", "kubernetes.taskmanager.cpu.amount"],
    ["spark", "executor", "spark.executor.memoryOverhead", "spark.executor.cores"],
    ["spark", "driver", "spark.driver.memory", "spark.executor.memory"],
  ])("of %s that sizes the %s refuses %s beside it, but not %s", (engine, pod, twice, once) => {
    const withSetting = (name: string) =>
      codes(`${container(engine, pod)}.resources.limits { cpu = 2, memory = 2Gi }
        runtimes.${engine}.config.${name} = 1`);
    expect([twice, once].map(withSetting)).toEqual([["engine-unsupported-setting"], []]);
  });

  test.each([
    ["runtimes.flink.config.kubernetes.taskmanager.service-account = a", "engine-unsupported-setting"],
    [
      "runtimes.flink.config.kubernetes.operator.job.drain-on-savepoint-deletion = true",
      "engine-unsupported-setting",
    ],
    [
      "runtimes.spark.config.spark.kubernetes.container.image.pullPolicy = Never",
      "engine-unsupported-setting",
    ],
    [
      "runtimes.spark.config.spark.kubernetes.authenticate.driver.serviceAccountName = a",
      "engine-unsupported-setting",
    ],
    ["runtimes.flink.config.pipeline.max-parallelism = lots", "invalid-value"],
    ["runtimes.flink.config.pipeline.max-parallelism = 32769", "invalid-value"],
    ["runtimes.flink.config.pipeline.max-parallelism = 720", undefined],
    ["runtimes.flink.config.s3.secret-key = abc", "engine-unsupported-setting"],
    ["runtimes.flink.config.execution.checkpointing.storage = jobmanager", "engine-unsupported-setting"],
    ["runtimes.flink.config.high-availability.type = NONE", "engine-unsupported-setting"],
    ["runtimes.spark.config.spark.hadoop.fs.s3a.secret.key = abc", "engine-unsupported-setting"],
    ["runtimes.spark.config.spark.executor.instances = 2", "engine-unsupported-setting"],
    [`${container("spark", "driver")}.resources.limits.memory = 512Mi`, "invalid-value"],
    ['runtimes.spark.kubernetes.pods.executor.labels."app.kubernetes.io/name" = x', "label-reserved"],
    [
      'runtimes.spark.config.spark.kubernetes.driver.secretKeyRef.AWS_SECRET_ACCESS_KEY = "s3:key"',
      undefined,
    ],
    ["runtimes.spark.config.spark.hadoop.fs.s3a.aws.credentials.provider = a.B", undefined],
  ])("%s gives %s", (config, code) => expect(codes(config)).toEqual(code ? [code] : []));

  test("cannot autoscale a job", () => {
    expect(() => flink("streamlets.join.kubernetes.autoscaling.max-replicas = 2")).toThrow(
      /cannot scale a job/,
    );
  });

  test("reaches only the Secrets with Kafka's credentials and the parameters", () => {
    const objects = objectsOf(`
      kafka-clusters.default.connection-config.ssl.key.password = canary
      streamlets.join.config-parameters.label = canary`);
    expect(
      new Set(objects.filter((it) => JSON.stringify(it).includes("canary")).map(({ kind }) => kind)),
    ).toEqual(new Set(["Secret"]));
  });

  test("shows no query in a diff while a parameter is a secret", () => {
    const secret = (parameters: string) => {
      const release = releaseOf(
        `streamlets.join.config-parameters { ${parameters} }`,
        mixed({}, "SELECT id FROM `in` WHERE id IN (:label, :api-token)"),
      );
      const { stringData, ...rest } = find(appManifests(release, new Map()), "Secret", "join");
      return { ...rest, data: { "job.json": Buffer.from(stringData["job.json"]).toString("base64") } };
    };
    const query = (before: string, after: string) => {
      const [live, result] = [secret(before), secret(after)];
      const [change] = differences("shop", [{ live, wanted: result, result }], []);
      return change!.fields!.find(({ path }) => path.endsWith(".sql"));
    };
    const shown = expect.stringContaining("'plain'");
    expect(query("label = plain", "api-token = hunter2")).toMatchObject({ before: shown, after: "********" });
    expect(query('label = "pg://a:hunter2@b"', "label = plain")).toMatchObject({
      before: "********",
      after: shown,
    });
  });

  test("with an account of the user's own grants nothing", () => {
    const objects = objectsOf("", { serviceAccount: "mine" });
    expect(objects.filter(({ kind }) => /Role|Account/.test(kind))).toEqual([]);
    expect(find(objects, "FlinkDeployment").spec.serviceAccount).toBe("mine");
  });

  test("in the manual is sound", () => {
    const { code } = docSamples("docs/deploying-engines.md").find(({ title }) => title === "engines.conf")!;
    const config = code.trim().replace(/^streamwright \{|\}$/g, "");
    expect(codes(config)).toEqual([]);
    expect(flink(config).taskManager.resource).toEqual({ cpu: 2, memory: "4096m" });
    expect(spark(config).executor.template.spec).toMatchObject({ nodeSelector: { pool: "streaming" } });
    expect(find(objectsOf(config), "Deployment", "scorer").spec.template.spec.securityContext.runAsUser).toBe(
      1001,
    );
  });
});

test("a container streamlet is autoscaled like the rest, and its Secret has the stored formats", () => {
  const objects = objectsOf("streamlets.scorer.kubernetes.autoscaling.max-replicas = 3");
  expect(find(objects, "ScaledObject").spec.triggers[0].metadata.consumerGroup).toBe("shop.scorer.in");
  const { initContainers, containers } = find(objects, "Deployment", "scorer").spec.template.spec;
  expect(initContainers[0].command).toEqual(["node", "/app/main.mjs", "--prepare"]);
  expect(containers[0]).toMatchObject({
    image: "registry.example/scorer:2",
    command: ["score", "$$(A)", "$$$$"],
  });
  expect(find(objects, "Secret", "scorer").stringData["preparation.json"]).toBe(
    '{\n  "formatVersion": 1,\n  "outlets": {}\n}\n',
  );
});

test("while a container streamlet's topics cannot be made, that is what its pod's state and log show", () => {
  const { metadata, spec } = find(objectsOf(), "Deployment", "scorer").spec.template;
  const podWith = (preparer: object): any => ({
    metadata,
    spec,
    status: { initContainerStatuses: [{ name: "prepare", restartCount: 3, ...preparer }] },
  });
  const lastState = { terminated: { exitCode: 1, message: "No broker answers." } };
  const failing = podWith({ ready: false, state: { waiting: { reason: "CrashLoopBackOff" } }, lastState });
  expect(stateOf(failing)).toMatchObject({
    restarts: 3,
    reason: "it exited with code 1: No broker answers.",
  });
  expect(containerName(failing)).toBe("prepare");
  expect(containerName(podWith({ ready: true, state: { terminated: { exitCode: 0 } } }))).toBe("shop-scorer");
});

test("only a record with other runtimes has a later format, which an older release refuses", () => {
  const [plain, other] = [releaseOf(), releaseOf("", mixed())].map((release) =>
    recordSecret(release, [], []),
  );
  const start = ({ data }: any) =>
    gunzipSync(Buffer.from(data["record.json.gz"], "base64")).toString().slice(0, 21);
  expect([plain, other].map(start)).toEqual(['{"formatVersion":1,"r', '{"formatVersion":1.1,']);
  expect(recordIn([other!], "shop")!.release.app.engineImages).toEqual(builtApp(mixed()).engineImages);
});

test("the engines' images follow the application's", async () => {
  const { image, engineImages } = builtApp(mixed());
  const images = async (...flags: string[]) => {
    const { stdout, stderr } = await streamwright([
      "deploy",
      appFile(mixed()),
      ...kafka,
      "--dry-run",
      ...flags,
    ]);
    return (
      stderr ||
      ["FlinkDeployment", "SparkApplication"].map((kind) => find(parseManifests(stdout), kind).spec.image)
    );
  };
  const mirrored = (reference: string) => reference.replace("registry.example", "mirror.example");
  const built = [engineImages!.flink!, engineImages!.spark!];
  expect(
    await Promise.all([
      images(),
      images("--image", mirrored(image!)),
      images("--image", "other.example/shop:2", "--spark-image", "other.example/spark:1"),
      images("--image", `other.example/shop@sha256:${"0".repeat(64)}`),
    ]),
  ).toEqual([
    built,
    built.map(mirrored),
    ["other.example/shop:2-flink", "other.example/spark:1"],
    expect.stringContaining("--flink-image"),
  ]);
});

test("the operators that configuration may choose among are those that deploy has", () => {
  for (const engine of ["flink", "spark"] as const) {
    const ids = jobEngines[engine].operators.map(({ id }) => id);
    expect(engineRules[engine].job?.operators).toEqual(ids.length > 1 ? ids : []);
  }
});
