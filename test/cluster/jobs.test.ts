import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { type AppSpec, appFile, conf, kafka, mixed } from "../kube/apps.ts";
import { docSamples } from "../support/docs.ts";
import {
  absentNamespace,
  claim,
  eventually,
  freshNamespace,
  hasCluster,
  type Namespace,
  userWith,
} from "./support/cluster.ts";
import { hasDefinitions, type OperatorName, resourceOf, useDefinitions } from "./support/definitions.ts";
import { startKubelet, waiting } from "./support/kubelet.ts";

const names = { flink: "shop-join", kubeflow: "shop-totals", apache: "shop-totals" };
const job = (namespace: Namespace, operator: OperatorName) =>
  namespace.get(resourceOf(operator), names[operator]);
const apache = "streamwright.runtimes.spark.kubernetes.operator=apache";

async function json(namespace: Namespace, args: string[], env?: Record<string, string>) {
  return JSON.parse((await namespace.run([...args, "--json"], { env })).stdout);
}

const deploy = (namespace: Namespace, spec: AppSpec = mixed(), ...args: string[]) =>
  json(namespace, ["deploy", appFile(spec), ...kafka, "--no-wait", ...args]);
const codes = ({ problems }: any) => problems.map(({ code }: any) => code);
const changes = ({ streamlets, problems }: any) =>
  streamlets
    ?.filter(({ change }: any) => change !== "kept")
    .map(({ name, change }: any) => `${name} ${change}`) ?? problems;

async function withClaims() {
  const namespace = await freshNamespace();
  await namespace.create(claim("cloudflow-flink"), claim("cloudflow-spark"));
  return namespace;
}

async function deployed(...operators: OperatorName[]) {
  await useDefinitions(...operators);
  const namespace = await withClaims();
  expect(await deploy(namespace)).toMatchObject({ ok: true, problems: [] });
  return namespace;
}

function patch(namespace: Namespace, operator: OperatorName, content: object) {
  const subresource = "status" in content ? ["--subresource=status"] : [];
  return namespace.kubectl([
    "patch",
    resourceOf(operator),
    names[operator],
    ...subresource,
    "--type=merge",
    "-p",
    JSON.stringify(content),
  ]);
}

/** A pod as the engine would make it from a template. */
function podFrom({ metadata, spec }: any, name: string, role: Record<string, string>) {
  const containers = [{ ...spec.containers[0], image: "engine" }];
  const labels = { ...metadata.labels, ...role };
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { ...metadata, name, labels },
    spec: { ...spec, containers },
  };
}

describe.runIf(hasCluster && hasDefinitions)("streamlets on Flink and Spark", () => {
  test("without the operators' definitions nothing changes, not even a namespace", async () => {
    await useDefinitions();
    const namespace = absentNamespace();
    for (const flags of [[], ["--diff"]]) {
      expect((await deploy(namespace, mixed(), ...flags)).problems).toMatchObject([
        {
          code: "operator-missing",
          streamlet: "join",
          message: expect.stringContaining(resourceOf("flink")),
        },
        {
          code: "operator-missing",
          streamlet: "totals",
          message: expect.stringMatching(/sparkoperator.k8s.io.*spark.apache.org/),
        },
      ]);
    }
    expect(await namespace.names("namespaces")).not.toContain(namespace.name);
  });

  test("Apache's operator is chosen where it is the one, and its job is made anew for each change", async () => {
    const namespace = await deployed("flink", "apache");
    const first = await job(namespace, "apache");
    expect(changes(await deploy(namespace, mixed({ version: "1.1.0" })))).toEqual([]);
    expect((await job(namespace, "apache")).metadata.uid).toBe(first.metadata.uid);

    // The new job may not start while a pod of the old one could still write a checkpoint.
    await namespace.create(
      podFrom(first.spec.driverSpec.podTemplateSpec, "driver", { "spark-role": "driver" }),
    );
    const scaling = json(namespace, ["scale", "shop", "totals=3"]);
    await expect.poll(() => namespace.names(resourceOf("apache")), eventually).toEqual([]);
    expect((await namespace.run(["status", "shop"])).stdout).not.toContain("SparkApplication");
    await namespace.kubectl(["delete", "pod", "driver"]);
    expect(await scaling).toMatchObject({ streamlets: [{ name: "totals", from: 1, replicas: 3 }] });
    const scaled = await job(namespace, "apache");
    expect(scaled.spec).toEqual({
      ...first.spec,
      sparkConf: { ...first.spec.sparkConf, "spark.executor.instances": "3" },
    });

    const label = "streamwright.streamlets.totals.config-parameters.label=x";
    expect(changes(await json(namespace, ["configure", "shop", label]))).toEqual(["totals restarted"]);
    const configured = await job(namespace, "apache");
    expect(configured.metadata.uid).not.toBe(scaled.metadata.uid);
    expect(configured.spec.sparkConf["spark.executor.instances"]).toBe("3");

    expect(codes(await json(namespace, ["scale", "shop", "join=2", "totals=0"]))).toEqual([
      "scale-unsupported",
    ]);
    expect(codes(await deploy(namespace, mixed(), label, "--scale", "totals=0"))).toEqual([
      "scale-unsupported",
    ]);
    expect((await job(namespace, "flink")).spec.job.parallelism).toBe(1);
    expect(codes(await deploy(namespace, mixed(), label, apache.replace("apache", "kubeflow")))).toEqual([
      "operator-missing",
    ]);

    await useDefinitions("flink", "apache", "kubeflow");
    expect(changes(await deploy(namespace, mixed(), label))).toEqual([]);
    expect(changes(await deploy(namespace, mixed(), label, apache.replace("apache", "kubeflow")))).toEqual([
      "totals restarted",
    ]);
    expect(await namespace.names(resourceOf("apache"))).toEqual([]);
    expect((await job(namespace, "kubeflow")).spec.executor.instances).toBe(3);
  });

  test("checkpoints need a claim that all pods can write to, and may not move unnoticed", async () => {
    await useDefinitions("flink", "apache", "kubeflow");
    const namespace = await freshNamespace();
    expect(codes(await deploy(namespace))).toEqual(["checkpoints-not-durable", "checkpoints-not-durable"]);
    const claimWith = (name: string, mode: string) => ({
      ...claim(name),
      spec: { ...claim(name).spec, accessModes: [mode] },
    });
    await namespace.create(
      claimWith("cloudflow-flink", "ReadWriteOnce"),
      claimWith("cloudflow-spark", "ReadOnlyMany"),
    );
    expect((await deploy(namespace)).problems).toMatchObject([
      { code: "checkpoints-not-shared", severity: "warning", streamlet: "join" },
      { code: "checkpoints-not-shared", severity: "error", streamlet: "totals" },
    ]);
    expect(await namespace.snapshot()).toEqual([]);
    const shared = conf(`streamlets.ingress.kubernetes.pods.pod {
      volumes.own.pvc { name = cloudflow-spark, read-only = true }
      containers.container.volume-mounts.own.mount-path = /own
    }`);
    expect(await deploy(namespace, mixed(), ...shared)).toMatchObject({
      ok: false,
      problems: [{}, { streamlet: "totals" }],
    });

    const bucket = (name: string) => conf(`runtimes.spark.kubernetes.checkpoints.uri = "s3a://${name}/"`);
    expect(await deploy(namespace, mixed(), ...bucket("one"))).toMatchObject({ ok: true });
    const before = await namespace.snapshot();
    const moved = await deploy(namespace, mixed(), ...bucket("two"));
    expect(codes(moved)).toEqual(["upgrade-orphans-state", "upgrade-refused"]);
    expect(moved.problems[0].message).toContain(`s3a://one/${namespace.name}/shop/totals`);
    const regrouped = "streamwright.runtimes.flink.config.pipeline.max-parallelism=720";
    expect((await json(namespace, ["configure", "shop", regrouped, "--merge"])).problems).toMatchObject([
      { code: "upgrade-orphans-state", message: expect.stringMatching(/128 parts.*720/) },
      { code: "upgrade-refused" },
    ]);
    expect(await namespace.snapshot()).toEqual(before);
    expect(changes(await deploy(namespace, mixed(), ...bucket("two"), "--force"))).toEqual([
      "totals restarted",
    ]);
  });

  test("every setting of a pod is accepted by each definition, and its pods by the restricted level", async () => {
    await useDefinitions("flink", "apache", "kubeflow");
    const namespace = await withClaims();
    const kubernetes = `kubernetes.pods.pod {
      labels.team = a, annotations.note = "on: no", node-selector.disk = ssd
      tolerations = [{ key = spot, operator = Exists }]
      volumes.certs.secret.name = certs
      containers.container {
        env = [{ name = A, value = "1" }], env-from = [{ secret-ref.name = certs }], ports = [{ container-port = 9249 }]
        resources { requests { cpu = 500m, memory = 2Gi, ephemeral-storage = 1Gi }, limits { cpu = 2, memory = 3Gi } }
        volume-mounts.certs.mount-path = /certs
      }
    }`;
    const settings = conf(
      ["flink", "spark", "container"].map((it) => `runtimes.${it}.${kubernetes}`).join("\n"),
    );
    await namespace.kubectl(["create", "secret", "generic", "certs"]);
    const spec = mixed();
    spec.shapes!.scorer!.server = true;
    expect(await deploy(namespace, spec, ...settings, "-u", "robot", "-p", "word")).toMatchObject({
      ok: true,
      problems: [],
    });
    const [flink, kubeflow] = [(await job(namespace, "flink")).spec, (await job(namespace, "kubeflow")).spec];
    expect(await deploy(namespace, spec, ...settings, apache)).toMatchObject({ ok: true, problems: [] });
    const { driverSpec, executorSpec } = (await job(namespace, "apache")).spec;
    const templates = [
      ...[flink.jobManager.podTemplate, flink.taskManager.podTemplate, kubeflow.driver.template],
      ...[kubeflow.executor.template, driverSpec.podTemplateSpec, executorSpec.podTemplateSpec],
    ];
    await namespace.create(...templates.map((template, index) => podFrom(template, `pod-${index}`, {})));
    for (const { spec } of templates)
      expect(spec).toMatchObject({
        nodeSelector: { disk: "ssd" },
        imagePullSecrets: [{ name: "shop.pull" }],
      });
    await expect
      .poll(() => namespace.list("pods", "-l", "app.kubernetes.io/component=scorer"), eventually)
      .toHaveLength(1);
  });

  test("a job restarts when its queries, settings or image change, and only then", async () => {
    const namespace = await deployed("flink", "apache", "kubeflow");
    const generations = async () => [
      (await job(namespace, "flink")).metadata.generation,
      (await job(namespace, "kubeflow")).metadata.generation,
    ];
    const edits = { ingress: "edited" };
    expect(changes(await deploy(namespace, mixed({ version: "2.0.0", edits })))).toEqual([
      "ingress restarted",
    ]);
    expect(await generations()).toEqual([1, 1]);

    const query = "SELECT id FROM `in` WHERE id = :label";
    const diff = await deploy(namespace, mixed({ version: "2.0.0", edits }, query), "--diff");
    expect(diff.changes).toMatchObject([
      {
        kind: "Secret",
        name: "shop-join",
        fields: [{ path: "binding.outlets[out].sql", after: expect.stringContaining("id = ") }],
      },
      { kind: "FlinkDeployment", restarts: true },
      { kind: "Secret", name: "shop-totals" },
      { kind: "SparkApplication", restarts: true },
    ]);
    expect(await generations()).toEqual([1, 1]);
    expect(changes(await deploy(namespace, mixed({ edits }, query)))).toEqual([
      "join restarted",
      "totals restarted",
    ]);
    expect(changes(await deploy(namespace, mixed({ edits: { ...edits, flink: "new" } }, query)))).toEqual([
      "join restarted",
    ]);

    const password = "streamwright.topics.join.consumer-config.ssl.key.password=hunter2";
    const secretDiff = await namespace.run(["configure", "shop", password, "--diff"]);
    expect(secretDiff.stdout).toMatch(/ssl\.key\.password: "\*+"/);
    expect(secretDiff.stdout).not.toContain("hunter2");
    expect(changes(await json(namespace, ["configure", "shop", password]))).toEqual(["totals restarted"]);
    expect(await generations()).toEqual([3, 3]);
  });

  test("counts survive deploys, 0 suspends, and a container streamlet scales like any other", async () => {
    const namespace = await deployed("flink", "apache", "kubeflow");
    const counts = async () => {
      const [flink, spark] = [(await job(namespace, "flink")).spec, (await job(namespace, "kubeflow")).spec];
      const { replicas } = (await namespace.get("deployment", "shop-scorer")).spec;
      return [flink.job.parallelism, flink.job.state, spark.executor.instances, spark.suspend, replicas];
    };
    for (const [words, expected] of [
      [
        ["join=4", "totals=3", "scorer=2"],
        [4, "running", 3, false, 2],
      ],
      [
        ["join=0", "totals=0"],
        [1, "suspended", 1, true, 2],
      ],
    ] as const) {
      expect(await json(namespace, ["scale", "shop", ...words])).toMatchObject({ ok: true });
      expect(changes(await deploy(namespace))).toEqual([]);
      expect(await counts()).toEqual(expected);
    }
    await deploy(namespace, mixed(), "--scale", "join=2,totals=2");
    expect(await counts()).toEqual([2, "running", 2, false, 2]);
    expect(codes(await json(namespace, ["scale", "shop", "join=129"]))).toEqual(["scale-unsupported"]);
  });

  test("status, logs and the wait for a rollout follow the operator and the pods", async () => {
    const namespace = await deployed("flink", "apache", "kubeflow");
    const kubelet = await startKubelet(namespace, (pod) =>
      pod.metadata.name === "unpulled"
        ? waiting("ImagePullBackOff", "no such image")
        : { ready: true, restartCount: 0, state: { running: {} } },
    );
    const status = async () =>
      Object.fromEntries(
        (await json(namespace, ["status", "shop"])).streamlets.map((it: any) => [it.name, it]),
      );
    const rollout = (timeout: string) => json(namespace, ["deploy", appFile(mixed()), "--timeout", timeout]);
    expect((await status()).join).toMatchObject({
      status: "Pending",
      reason: expect.stringContaining(`watches the namespace \`${namespace.name}\``),
    });

    const [flink, spark] = [(await job(namespace, "flink")).spec, (await job(namespace, "kubeflow")).spec];
    await namespace.create(
      podFrom(flink.jobManager.podTemplate, "manager", { component: "jobmanager" }),
      podFrom(spark.driver.template, "driver", { "spark-role": "driver" }),
      podFrom(spark.executor.template, "unpulled", { "spark-role": "executor" }),
    );
    const error = JSON.stringify({
      type: "Wrapped",
      message: "outer",
      throwableList: [{ message: "No such column" }],
    });
    await patch(namespace, "flink", { status: { observedGeneration: 1, lifecycleState: "FAILED", error } });
    await patch(namespace, "kubeflow", {
      status: { applicationState: { state: "RUNNING" }, driverInfo: {} },
    });
    await expect
      .poll(async () => (await status()).totals.pods.at(-1).status, eventually)
      .toBe("ImagePullBackOff");
    expect((await rollout("5m")).problems).toMatchObject([
      {
        code: "rollout-failed",
        message: "`join` does not start: its FlinkDeployment is FAILED: No such column.",
      },
      { code: "rollout-failed", message: expect.stringContaining("`unpulled` is ImagePullBackOff") },
    ]);

    await patch(namespace, "flink", {
      status: { lifecycleState: "STABLE", error: null, jobStatus: { state: "RUNNING" } },
    });
    await namespace.kubectl(["delete", "pod", "unpulled"]);
    await namespace.create(podFrom(spark.executor.template, "executor", { "spark-role": "executor" }));
    expect(await rollout("1m")).toMatchObject({ ok: true, ready: true });
    const table = (await namespace.run(["status", "shop"])).stdout;
    expect(table).toMatch(
      /Status: +Running.*join +FlinkDeployment\/shop-join +RUNNING +1 +cloudflow-flink:\/shop\/join/s,
    );

    kubelet.log("manager", "from Flink");
    kubelet.log("executor", "from Spark");
    expect((await namespace.run(["logs", "shop", "join", "totals"])).stdout).toBe(
      "[manager] from Flink\n[executor] from Spark\n",
    );

    // What the operators last said is of the jobs as they were.
    await namespace.run(["scale", "shop", "join=2"]);
    await namespace.run(["configure", "shop", "streamwright.streamlets.totals.config-parameters.label=x"]);
    expect(await status()).toMatchObject({ join: { status: "Pending" }, totals: { status: "Pending" } });
  });

  test("a job that is removed or undeployed has stopped before its Secret and account go", async () => {
    const namespace = await deployed("flink", "apache", "kubeflow");
    const shorter = mixed({ streamlets: ["ingress", "join", "scorer"] });
    expect(codes(await deploy(namespace, shorter))).toContain("upgrade-orphans-state");
    expect(changes(await deploy(namespace, shorter, "--force"))).toContain("totals removed");
    const kinds = `roles,rolebindings,serviceaccounts,secrets,${resourceOf("flink")},${resourceOf("kubeflow")}`;
    expect(await namespace.names(kinds)).not.toContain("shop-totals");

    await patch(namespace, "flink", {
      metadata: { finalizers: ["flinkdeployments.flink.apache.org/finalizer"] },
    });
    await patch(namespace, "flink", { status: { jobStatus: { state: "RUNNING" } } });
    const takesSavepoint = async () =>
      (await job(namespace, "flink")).spec.flinkConfiguration[
        "kubernetes.operator.job.savepoint-on-deletion"
      ];
    const undeploying = namespace.run(["undeploy", "shop"]);
    await expect
      .poll(async () => (await job(namespace, "flink")).metadata.deletionTimestamp, eventually)
      .toBeDefined();
    expect((await namespace.names(kinds)).filter((name) => name === "shop-join")).toHaveLength(5);
    expect(await takesSavepoint()).toBe("true");

    // The operator would wait for ever for the savepoint of a job that does not run.
    await patch(namespace, "flink", { status: { jobStatus: { state: "RESTARTING" } } });
    await expect.poll(takesSavepoint, eventually).toBe("false");
    await patch(namespace, "flink", { metadata: { finalizers: null } });
    expect((await undeploying).stdout).toContain("The state of join stays in cloudflow-flink:/shop/join");
    expect(await namespace.names(`${kinds},pvc`)).toEqual(["cloudflow-flink", "cloudflow-spark", "default"]);
  });

  test("an application of jobs alone is listed, and the documented Roles are enough to run it", async () => {
    await useDefinitions("flink", "apache", "kubeflow");
    const namespace = await withClaims();
    const rulesIn = (page: string) =>
      parse(docSamples(page).find(({ title }) => title?.endsWith("role.yaml"))!.code).rules;
    const env = await userWith(
      namespace,
      ["docs/deploying.md", "docs/deploying-engines.md"].flatMap(rulesIn),
    );
    const spec = mixed({ streamlets: ["ingress", "join", "totals", "archive"] });
    for (const args of [
      ["deploy", appFile(spec), ...kafka, "--diff"],
      ["deploy", appFile(spec), ...kafka, "--no-wait"],
      ["configure", "shop", apache],
      ["scale", "shop", "join=2", "totals=2"],
    ]) {
      expect(await json(namespace, args, env)).toMatchObject({ ok: true, problems: [] });
    }
    await namespace.kubectl(["delete", "deployments", "--all"]);
    expect(await json(namespace, ["list"], env)).toMatchObject({
      applications: [{ name: "shop", version: "1.0.0" }],
    });

    // Whoever cannot see the jobs must not be able to take their Secrets from under them.
    const lesser = await userWith(namespace, rulesIn("docs/deploying.md"));
    expect(codes(await json(namespace, ["undeploy", "shop"], lesser))).toEqual(["permission-denied"]);
    expect((await json(namespace, ["undeploy", "shop"], env)).deleted).toContain(
      "SparkApplication.spark.apache.org/shop-totals",
    );
  });
});
