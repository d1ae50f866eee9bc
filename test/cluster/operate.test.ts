import { spawn } from "node:child_process";
import { once } from "node:events";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { appFile, conf, kafka } from "../kube/apps.ts";
import { bin, streamwright } from "../support/cli.ts";
import { kubeconfigFor } from "./control-plane/start.ts";
import {
  absentNamespace,
  deployed,
  eventually,
  hasCluster,
  kubeconfigFile,
  plane,
  restarted,
  userWith,
} from "./support/cluster.ts";
import { startKubelet } from "./support/kubelet.ts";

const rate = (streamlet: string, value: unknown) =>
  `cloudflow.streamlets.${streamlet}.config-parameters.rate=${value}`;

describe.runIf(hasCluster)("a deployed application", () => {
  test("lives in a namespace of its name, where list, status and its neighbours' typos find it", async () => {
    const namespace = absentNamespace("bookshop");
    const run = (...args: string[]) => streamwright(args, { env: { KUBECONFIG: namespace.kubeconfig } });
    const file = appFile({ id: "bookshop", version: "1.2.0+7" });
    expect((await run("deploy", file, ...kafka, "--diff")).stdout).toContain("+ Namespace bookshop\n");
    await run(
      "deploy",
      file,
      ...kafka,
      "--no-wait",
      "--no-registry-credentials",
      "--operator-namespace",
      "cloudflow",
    );
    const created = (await namespace.get("deployment", "bookshop-archive")).metadata.creationTimestamp;
    await namespace.kubectl(["create", "deployment", "theirs", "--image=theirs", "--replicas=0"]);
    await namespace.kubectl(["label", "deployment", "theirs", "app.kubernetes.io/managed-by=cloudflow"]);

    expect((await run("list")).stdout).toMatch(
      new RegExp(
        `^NAME +NAMESPACE +VERSION +CREATION-TIME\n.*bookshop +bookshop +1.2.0\\+7 +${created}`,
        "s",
      ),
    );
    expect(parse((await namespace.run(["list", "-o", "yaml"])).stdout).applications).toEqual([
      { name: "bookshop", namespace: "bookshop", version: "1.2.0+7", created },
    ]);
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(3);
    const status = JSON.parse((await run("status", "bookshop", "-o", "json")).stdout);
    expect(status.status).toBe("Pending");
    expect(status.streamlets.flatMap((it: any) => it.pods.map((pod: any) => pod.name))).toEqual(
      await namespace.names("pods"),
    );

    expect((await run("status", "bookshp")).stderr).toContain("Did you mean `bookshop`?");
    expect((await run("status", "bookshop", "-n", "default")).stderr).toContain("It is in `bookshop`");
  });

  test.each([
    "status",
    "logs",
    "scale % a=1",
    "configure % a=1",
    "configuration",
    "undeploy",
    "update-docker-credentials % r -u u -p p",
  ])("must exist for `%s`", async (line) => {
    const [command, , ...rest] = line.split(" ");
    const { code, stdout } = await absentNamespace().run([command!, "nothing", ...rest, "--json"]);
    expect({ code, ...JSON.parse(stdout) }).toMatchObject({
      code: 1,
      problems: [{ code: "app-not-deployed" }],
    });
  });

  test("is out of reach with a token that the cluster does not accept, or too few permissions", async () => {
    const namespace = await deployed();
    const stale = { KUBECONFIG: kubeconfigFile(kubeconfigFor(plane, { token: "hunter2" })) };
    const { stderr } = await namespace.run(["status", "shop"], { env: stale });
    expect(stderr).toMatch(/^error\[not-authenticated\].*expired.*\n.*Log in/);
    expect(stderr).not.toContain("hunter2");

    const env = await userWith(namespace, [
      { apiGroups: ["", "apps"], resources: ["pods", "deployments"], verbs: ["list"] },
    ]);
    expect((await namespace.run(["status", "shop"], { env })).code).toBe(0);
    expect((await namespace.run(["scale", "shop", "pricing=2"], { env })).stderr).toContain(
      "no permission to patch deployments/scale",
    );
    expect((await streamwright(["list"], { env })).stderr).toContain("list deployments across the cluster");
  });

  test("is scaled without a restart, wholly or not at all, and with a warning beyond its partitions", async () => {
    const namespace = await deployed({}, "streamwright.topics.ingress.partitions=2");
    const before = await namespace.templates();
    const counts = async () => (await namespace.list("deployments")).map((it) => it.spec.replicas);
    expect(await namespace.run(["scale", "shop", "pricing=2", "archive=0"])).toMatchObject({
      code: 0,
      stderr: "",
    });
    expect(await counts()).toEqual([0, 1, 2]);
    expect((await namespace.run(["scale", "shop", "pricing", "3"])).stderr).toMatch(
      /idle-replicas.*only 2 partitions/,
    );
    expect((await namespace.run(["scale", "shop", "pricing=1", "arhcive=1"])).stderr).toContain(
      "Did you mean `archive`?",
    );
    expect(await counts()).toEqual([0, 1, 3]);
    expect(await namespace.templates()).toEqual(before);
  });

  test("is configured anew with no project at hand, and shows its configuration masked", async () => {
    const secret = conf("streamlets.archive.config-parameters.api-token = hunter2");
    const namespace = await deployed({}, ...secret, "--image-pull-secret", "regcred");
    const first = await namespace.templates();
    expect((await namespace.run(["configure", "shop", "--merge", rate("pricing", 2)])).code).toBe(0);
    const second = await namespace.templates();
    expect(restarted(first, second)).toEqual(["pricing"]);
    expect((await namespace.binding("shop-pricing")).params.rate).toBe(2);
    expect((await namespace.run(["configuration", "shop"])).stdout).toMatchInlineSnapshot(`
      "KEY                                                        VALUE
      cloudflow.kafka-clusters.default.bootstrap.servers         kafka.example:9092
      cloudflow.streamlets.archive.config-parameters.api-token   ********
      cloudflow.streamlets.pricing.config-parameters.rate        2
      "
    `);

    expect((await namespace.run(["configure", "shop", rate("pricing", 2)])).stderr).toMatch(
      /settings-dropped.*api-token/,
    );
    expect(restarted(second, await namespace.templates())).toEqual(["archive"]);
    expect(await namespace.binding("shop-archive")).toMatchObject({
      params: { "api-token": "" },
      inlets: { in: { topic: { connection: { "bootstrap.servers": "kafka.example:9092" } } } },
    });

    const before = await namespace.snapshot();
    expect((await namespace.run(["configure", "shop", rate("pricing", "fast")])).code).toBe(1);
    expect(
      (await namespace.run(["configure", "shop", "cloudflow.topics.ingress.topic.name=other"])).stderr,
    ).toContain("upgrade-refused");
    expect(await namespace.snapshot()).toEqual(before);
  });

  test.each([
    [gzipSync('{"formatVersion":2}'), "from a newer Streamwright"],
    [Buffer.from("nonsense"), "damaged"],
  ])("whose record cannot be read is left alone, but can be undeployed: %#", async (content, cause) => {
    const namespace = await deployed();
    const patch = { data: { "record.json.gz": content.toString("base64") } };
    await namespace.kubectl(["patch", "secret", "shop.record", "-p", JSON.stringify(patch)]);
    expect((await namespace.run(["deploy", appFile(), ...kafka])).stderr).toContain(cause);
    expect((await namespace.run(["undeploy", "shop"])).code).toBe(0);
  });

  test("takes registry credentials, restarting only the first time, and keeps them through a deploy", async () => {
    const namespace = await deployed();
    const update = (input: string) =>
      namespace.run(
        ["update-docker-credentials", "shop", "registry.example", "-u", "me", "--password-stdin"],
        { input },
      );
    await update("hunter2\n");
    const templates = await namespace.templates();
    const { stdout, stderr } = await update("hunter3\r\n");
    expect(stdout + stderr).not.toContain("hunter");
    await namespace.run(["deploy", appFile(), "--no-wait"]);
    expect(await namespace.templates()).toEqual(templates);
    const { type, data } = await namespace.get("secret", templates.pricing.spec.imagePullSecrets[0].name);
    expect(type).toBe("kubernetes.io/dockerconfigjson");
    expect(JSON.parse(atob(data[".dockerconfigjson"])).auths["registry.example"].auth).toBe(
      btoa("me:hunter3"),
    );
  });

  test("is undeployed down to its pods, leaving volumes and its neighbours", async () => {
    const namespace = await deployed({ id: "other" });
    const labels = { "app.kubernetes.io/part-of": "shop", "app.kubernetes.io/managed-by": "cloudflow" };
    const spec = { accessModes: ["ReadWriteMany"], resources: { requests: { storage: "1Gi" } } };
    await namespace.create(
      { apiVersion: "v1", kind: "PersistentVolumeClaim", metadata: { name: "disk", labels }, spec },
      { apiVersion: "v1", kind: "Secret", metadata: { name: "cloudflows", labels } },
    );
    const before = await namespace.snapshot();
    const volume = conf("streamlets.pricing.kubernetes.pods.pod.volumes.data.pvc.name = disk");
    expect(
      (await namespace.run(["deploy", appFile(), ...kafka, ...volume, "--no-wait", "-u", "me", "-p", "p"]))
        .code,
    ).toBe(0);
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(6);

    expect((await namespace.run(["undeploy", "shop"])).code).toBe(0);
    expect(await namespace.snapshot()).toEqual(before);
    expect((await namespace.get("pvc", "disk")).metadata.deletionTimestamp).toBeUndefined();
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(3);
  });
});

describe.runIf(hasCluster)("logs", () => {
  async function withLogs() {
    const namespace = await deployed({}, "--scale", "pricing=2");
    const kubelet = await startKubelet(namespace);
    await namespace.kubectl(["wait", "--for=condition=Available", "--timeout=60s", "deployments", "--all"]);
    return { namespace, kubelet, pods: await namespace.names("pods") };
  }

  test("come from all replicas in the order of time, and can be narrowed", async () => {
    const {
      namespace,
      kubelet,
      pods: [archive, , first, second],
    } = await withLogs();
    kubelet.log(second, "long ago", { at: new Date(Date.now() - 3_600_000) });
    kubelet.log(first, "one é");
    kubelet.log(archive, "two \u001b[2J");
    kubelet.log(second, "three");
    kubelet.log(first, "last words", { previous: true });
    const logs = async (...args: string[]) => (await namespace.run(["logs", "shop", ...args])).stdout;

    expect(await logs()).toBe(
      `[${second}] long ago\n[${first}] one é\n[${archive}] two \uFFFD[2J\n[${second}] three\n`,
    );
    expect(await logs("pricing", "--since", "10m")).toBe(`[${first}] one é\n[${second}] three\n`);
    expect(await logs("--tail", "0")).toBe("");
    expect(JSON.parse(await logs("--previous", "--json"))).toMatchObject({
      streamlet: "pricing",
      pod: first,
      message: "last words",
    });
    expect((await namespace.run(["logs", "shop", "prcing"])).stderr).toContain("Did you mean `pricing`?");
  });

  test("are followed through a broken connection and into new pods, with no line twice", async () => {
    const {
      namespace,
      kubelet,
      pods: [archive],
    } = await withLogs();
    kubelet.log(archive, "one");
    const child = spawn(process.execPath, [
      bin,
      "logs",
      "shop",
      "archive",
      "-f",
      "-n",
      namespace.name,
      "--kube-config",
      namespace.kubeconfig,
    ]);
    const ended = once(child, "close");
    onTestFinished(async () => void (await (child.kill() && ended)));
    let output = "";
    child.stdout.on("data", (text) => {
      output += text;
    });
    const seen = () => expect.poll(() => output.replace(/\[.*?\] /g, ""), eventually);

    await seen().toBe("one\n");
    kubelet.log(archive, "two");
    await seen().toBe("one\ntwo\n");
    kubelet.server.closeAllConnections();
    kubelet.log(archive, "three");
    await seen().toBe("one\ntwo\nthree\n");
    await namespace.kubectl(["delete", "pod", archive]);
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(4);
    kubelet.log((await namespace.names("pods"))[0], "four");
    await seen().toBe("one\ntwo\nthree\nfour\n");
  });

  test("of pods that have not started are explained", async () => {
    const namespace = await deployed();
    await expect.poll(() => namespace.names("pods"), eventually).toHaveLength(3);
    expect(await namespace.run(["logs", "shop", "pricing"])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /log-unavailable.*shop-pricing-.*not been given a node.*\n.*`streamwright status -n \S+ shop`/,
      ),
    });
  });
});
