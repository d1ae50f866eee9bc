import { describe, expect, test } from "vitest";
import { appFile, builtApp, conf, kafka } from "../kube/apps.ts";
import { tempFolder } from "../support/files.ts";
import {
  absentNamespace,
  claim,
  eventually,
  freshNamespace,
  hasCluster,
  type Namespace,
  userWith,
} from "./support/cluster.ts";

const deploy = (namespace: Namespace, ...args: string[]) =>
  namespace.run(["deploy", ...args, ...kafka, "--no-wait"]);
const failed = (text: string | RegExp) => ({ code: 1, stderr: expect.stringMatching(text) });
/** Valid as far as can be told without a cluster, whose limit for all of a pod's annotations is 256 KiB. */
const refusedByServer = () =>
  conf(`streamlets.pricing.kubernetes.pods.pod.annotations.note = ${"x".repeat(262_100)}`);

describe.runIf(hasCluster)("deploy", () => {
  test("makes pods that pass the restricted level, with probes, requests and time to drain", async () => {
    const namespace = await freshNamespace();
    const { code, stderr } = await deploy(namespace, appFile());
    expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining("warning") });
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(3);

    const selector = (await namespace.get("service", "shop-ingress-service")).spec.selector;
    const [pod, ...others] = await namespace.list(
      "pods",
      "-l",
      Object.entries(selector)
        .map((it) => it.join("="))
        .join(),
    );
    expect(others).toEqual([]);
    expect(pod.metadata.annotations).toMatchObject({
      "prometheus.io/scrape": "true",
      "prometheus.io/port": "2050",
    });
    expect(pod.spec.terminationGracePeriodSeconds).toBeGreaterThan(30);
    expect(pod.spec.containers[0]).toMatchObject({
      image: builtApp().image,
      command: ["node", "/app/main.mjs", "ingress"],
      livenessProbe: { httpGet: { path: "/live", port: 2050 } },
      readinessProbe: { httpGet: { path: "/ready", port: 2050 } },
      resources: { requests: { cpu: "100m", memory: "128Mi" } },
    });
    await expect
      .poll(async () => (await namespace.get("pdb", "shop-ingress")).status.expectedPods, eventually)
      .toBe(1);
  });

  test("gives the pods every setting, and users' text as it was written", async () => {
    const namespace = await freshNamespace();
    await namespace.create(claim("disk"), claim("models"), {
      apiVersion: "v1",
      kind: "ServiceAccount",
      metadata: { name: "worker" },
    });
    const texts = ["no", "0755", "1e3", "a: b\n---\n", "\u0085\u2028é😀"];
    const args = [
      appFile({ shapes: { pricing: { volumes: { data: { path: "/mnt/data", readOnly: false } } } } }),
      ...[
        "--volume-mount",
        "pricing.data=disk",
        "--serviceaccount",
        "worker",
        "--image-pull-secret",
        "regcred",
      ],
      ...conf(`streamlets.pricing.kubernetes.pods.pod {
        labels { team = "on" }
        annotations { "prometheus.io/scrape" = "false" }
        node-selector { pool = streaming }
        tolerations = [{ key = dedicated, operator = Exists, effect = NoSchedule }]
        volumes { certs.secret.name = certs, models.pvc.name = models, rules.config-map { name = rules, optional = true } }
        containers.container {
          env = ${JSON.stringify(texts.map((value, index) => ({ name: `V${index}`, value })))}
          env-from = [{ secret-ref.name = kafka-login }]
          resources.limits { memory = 100Mi }
          ports = [{ container-port = 9229, name = debug }]
          volume-mounts { certs.mount-path = /certs, models { mount-path = /models, subPath = v1 }, rules.mount-path = /rules }
        }
      }`),
    ];
    const { code, stderr } = await deploy(namespace, ...args);
    expect(code).toBe(0);
    expect([...stderr.matchAll(/needs the \w+ `(.*?)`/g)].map((match) => match[1])).toEqual([
      "regcred",
      "certs",
      "kafka-login",
    ]);

    const pods = () => namespace.list("pods", "-l", "com.lightbend.cloudflow/streamlet-name=pricing,team=on");
    await expect.poll(pods, eventually).toHaveLength(1);
    const [{ metadata, spec }] = await pods();
    expect(metadata.annotations["prometheus.io/scrape"]).toBe("false");
    expect(spec).toMatchObject({
      serviceAccountName: "worker",
      imagePullSecrets: [{ name: "regcred" }],
      nodeSelector: { pool: "streaming" },
    });
    expect(spec.tolerations).toContainEqual({ key: "dedicated", operator: "Exists", effect: "NoSchedule" });
    const [container] = spec.containers;
    expect(container.env.map((it: any) => it.value)).toEqual(texts);
    expect(container).toMatchObject({
      envFrom: [{ secretRef: { name: "kafka-login" } }],
      resources: { limits: { memory: "100Mi" } },
      ports: [{ containerPort: 2050 }, { containerPort: 9229, name: "debug" }],
    });
    const sourceAt = (path: string) => {
      const { name } = container.volumeMounts.find((it: any) => it.mountPath === path);
      return spec.volumes.find((it: any) => it.name === name);
    };
    expect(["/mnt/data", "/certs", "/models", "/rules"].map(sourceAt)).toMatchObject([
      { persistentVolumeClaim: { claimName: "disk" } },
      { secret: { secretName: "certs" } },
      { persistentVolumeClaim: { claimName: "models", readOnly: true } },
      { configMap: { name: "rules", optional: true } },
    ]);

    // kubectl reads the printed manifests as exactly what was applied.
    const before = await namespace.templates();
    const { stdout } = await deploy(namespace, ...args, "--dry-run");
    await namespace.kubectl(["apply", "--validate=strict", "-f", "-"], stdout);
    expect(await namespace.templates()).toEqual(before);
  });

  test("keeps long names valid and distinct", async () => {
    const namespace = await freshNamespace();
    const id = `9${"a".repeat(62)}`;
    const streamlets = ["one", "two", "three"].map((end) => `${"b".repeat(70)}-${end}`);
    const file = appFile({ id, streamlets, version: `1.0.0+${"c".repeat(70)}` });
    expect((await deploy(namespace, file)).code).toBe(0);
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(3);
    expect((await namespace.run(["scale", id, streamlets[1]!, "2"])).code).toBe(0);
    const status = JSON.parse((await namespace.run(["status", id, "--json"])).stdout);
    expect(status.streamlets.map((it: any) => `${it.name} ${it.replicas}`).sort()).toEqual(
      [`${streamlets[0]} 1`, `${streamlets[1]} 2`, `${streamlets[2]} 1`].sort(),
    );
  });

  test("changes nothing if the server would refuse any object, and makes no namespace either", async () => {
    const namespace = absentNamespace();
    expect(await deploy(namespace, appFile(), ...refusedByServer())).toMatchObject(
      failed(/cluster-refused.*shop-pricing.*annotations/),
    );
    expect(await namespace.names("namespaces")).not.toContain(namespace.name);

    expect((await deploy(namespace, appFile())).code).toBe(0);
    const before = await namespace.snapshot();
    const next = appFile({ version: "2.0.0", edits: { archive: "new" } });
    expect(await deploy(namespace, next, ...refusedByServer())).toMatchObject(failed("cluster-refused"));
    expect(await namespace.snapshot()).toEqual(before);
  });

  test("refuses pods that the namespace would not admit, and claims that do not exist", async () => {
    const namespace = await freshNamespace();
    await expect.poll(() => namespace.names("serviceaccounts"), eventually).toContain("default");
    const pod = (settings: string) => conf(`streamlets.pricing.kubernetes.pods.pod { ${settings} }`);
    const hostPort = pod("containers.container.ports = [{ container-port = 80, host-port = 80 }]");
    expect(await deploy(namespace, appFile(), ...hostPort)).toMatchObject(
      failed(/violates PodSecurity.*hostPort/),
    );
    expect(await deploy(namespace, appFile(), ...pod("volumes.a.pvc.name = absent"))).toMatchObject(
      failed("`absent`"),
    );
    expect(await namespace.snapshot()).toEqual([]);
  });

  test("refuses to take the name of an object that is not its own", async () => {
    const namespace = await freshNamespace();
    await namespace.kubectl(["create", "secret", "generic", "shop-pricing", "--from-literal=mine=1"]);
    expect((await deploy(namespace, appFile({ id: "shop-a", streamlets: ["in", "b"] }))).code).toBe(0);
    const before = await namespace.snapshot();
    const { code, stderr } = await deploy(
      namespace,
      appFile({ streamlets: ["ingress", "pricing", "a-b"] }),
      "--force",
    );
    expect(code).toBe(1);
    expect(stderr).toMatch(/Secret `shop-pricing`.*did not make it/);
    expect(stderr).toMatch(/Deployment `shop-a-b`.*belongs to the application `shop-a`/);
    expect(await namespace.snapshot()).toEqual(before);
  });

  test("says once that the namespace is being deleted", async () => {
    const namespace = await freshNamespace();
    await namespace.kubectl(["delete", "namespace", namespace.name, "--wait=false"]);
    const { stdout } = await deploy(namespace, appFile(), "--json");
    expect(JSON.parse(stdout).problems).toMatchObject([
      { message: expect.stringContaining("is being deleted") },
    ]);
  });

  test("names a missing permission once, before it has changed anything", async () => {
    const namespace = await freshNamespace();
    const env = await userWith(namespace, [
      { apiGroups: ["", "apps", "policy"], resources: ["*"], verbs: ["get", "list"] },
      { apiGroups: ["", "apps"], resources: ["*"], verbs: ["create", "patch"] },
    ]);
    const { stdout } = await namespace.run(["deploy", appFile(), ...kafka, "--json"], { env });
    expect(JSON.parse(stdout).problems).toMatchObject([
      {
        code: "permission-denied",
        message: expect.stringContaining("patch poddisruptionbudgets in the namespace"),
      },
    ]);
    expect(await namespace.snapshot()).toEqual([]);
  });

  test("writes files that kubectl applies to an empty cluster, and can take them over", async () => {
    const namespace = absentNamespace("gitops");
    const folder = tempFolder();
    await deploy(namespace, appFile({ id: "gitops" }), "--dry-run", "--output", folder);
    await namespace.kubectl(["apply", "--validate=strict", "-f", folder]);
    expect((await namespace.run(["scale", "gitops", "pricing=2"])).code).toBe(0);
    expect(await namespace.run(["configure", "gitops", ...kafka])).toMatchObject(failed("not-recorded"));

    const before = await namespace.templates();
    expect(await deploy(namespace, appFile({ id: "gitops" }))).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("is not checked"),
    });
    expect(await namespace.templates()).toEqual(before);
    expect((await namespace.get("deployment", "gitops-pricing")).spec.replicas).toBe(2);
  });

  test.each([[[]], [["--server-side"]]])("takes over wholly from kubectl apply %j", async (flags) => {
    const namespace = await freshNamespace();
    const old = conf(`streamlets.pricing {
      config-parameters.api-token = hunter2
      kubernetes.pods.pod { node-selector.disk = ssd, containers.container.env = [{ name = OLD, value = x }] }
    }`);
    const { stdout } = await deploy(namespace, appFile(), ...old, "--scale", "pricing=2", "--dry-run");
    await namespace.kubectl(["apply", ...flags, "-f", "-"], stdout);
    await namespace.kubectl(["annotate", "deployment", "shop-pricing", "team=checkout"]);

    const next = appFile({ shapes: { ingress: { server: false } } });
    expect(await deploy(namespace, next)).toMatchObject({ code: 0 });
    expect(JSON.stringify(await namespace.snapshot())).not.toMatch(/hunter2|ssd|OLD|preStop/);
    expect(await namespace.get("deployment", "shop-pricing")).toMatchObject({
      metadata: { annotations: { team: "checkout" } },
      spec: { replicas: 2 },
    });
  });

  test("autoscales only where KEDA's resources exist, and removes the scaler with its setting", async () => {
    const namespace = await freshNamespace();
    const scaled = conf(`streamlets.pricing.kubernetes.autoscaling.max-replicas = 4
      kafka-clusters.default.connection-config.security.protocol = SSL`);
    expect(await deploy(namespace, appFile(), ...scaled)).toMatchObject(failed("keda-missing"));
    expect(await namespace.snapshot()).toEqual([]);

    // These accept any content, and nothing acts on them.
    const definitions = ["ScaledObject", "TriggerAuthentication"].map((kind) => {
      const plural = `${kind.toLowerCase()}s`;
      const schema = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };
      return {
        apiVersion: "apiextensions.k8s.io/v1",
        kind: "CustomResourceDefinition",
        metadata: { name: `${plural}.keda.sh` },
        spec: {
          group: "keda.sh",
          scope: "Namespaced",
          names: { kind, plural },
          versions: [{ name: "v1alpha1", served: true, storage: true, schema }],
        },
      };
    });
    await namespace.create(...definitions);
    await namespace.kubectl(["wait", "--for=condition=Established", "crd", "--all"]);
    expect((await deploy(namespace, appFile(), ...scaled)).code).toBe(0);
    const kedas = "scaledobjects,triggerauthentications";
    expect(await namespace.names(kedas)).toEqual(["shop-pricing", "shop-pricing.in"]);
    expect((await namespace.run(["scale", "shop", "pricing=2"])).stderr).toContain("is autoscaled");

    expect(await deploy(namespace, appFile())).toMatchObject({ code: 0 });
    expect(await namespace.names(kedas)).toEqual([]);
    expect(Object.keys((await namespace.get("secret", "shop-pricing")).data)).toEqual(["binding.json"]);
  });
});
