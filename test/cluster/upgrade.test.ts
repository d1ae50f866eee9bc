import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { request } from "node:https";
import type { AddressInfo } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { type AppSpec, appFile, builtApp, conf, kafka } from "../kube/apps.ts";
import { kubeconfigFor } from "./control-plane/start.ts";
import {
  claim,
  deployed,
  eventually,
  freshNamespace,
  hasCluster,
  kubeconfigFile,
  type Namespace,
  plane,
  restarted,
} from "./support/cluster.ts";
import { running, startKubelet, waiting } from "./support/kubelet.ts";

const redeploy = (namespace: Namespace, spec: AppSpec, ...args: string[]) =>
  namespace.run(["deploy", appFile(spec), "--no-wait", ...args]);
const replicasIn = async (namespace: Namespace) =>
  (await namespace.list("deployments")).map((it) => `${it.metadata.name}=${it.spec.replicas}`);

/** A way to the API server that calls `intervene` before each real write, and refuses the write if it says so. */
async function through(intervene: (write: number) => Promise<boolean> | boolean) {
  let writes = 0;
  const proxy = createServer(async (incoming, response) => {
    const { method, url = "", headers } = incoming;
    const isWrite = method === "PATCH" && !url.includes("dryRun");
    if (isWrite && (await intervene(++writes))) return response.writeHead(500).end('{"message":"cut off"}');
    const forwarded = request(plane.server + url, {
      method,
      headers,
      ca: readFileSync(plane.certificateFile),
    });
    incoming
      .pipe(forwarded)
      .on("response", (answer) => answer.pipe(response.writeHead(answer.statusCode!, answer.headers)));
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const server = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  return ["--kube-config", kubeconfigFile(kubeconfigFor({ ...plane, server }, { token: plane.adminToken }))];
}

describe.runIf(hasCluster)("a second deploy", () => {
  test("of the same thing changes nothing", async () => {
    const namespace = await deployed();
    const before = await namespace.snapshot();
    expect((await redeploy(namespace, {}, ...kafka, "--diff")).stdout).toBe("Nothing would change.\n");
    expect((await redeploy(namespace, {}, ...kafka)).code).toBe(0);
    expect(await namespace.snapshot()).toEqual(before);
  });

  test("restarts only streamlets whose code or configuration changed", async () => {
    const namespace = await deployed();
    const first = await namespace.templates();
    const next = { version: "1.1.0", edits: { pricing: "new" } };
    const { stdout } = await redeploy(namespace, next, "--json");
    const second = await namespace.templates();
    expect(restarted(first, second)).toEqual(["pricing"]);
    expect(second.pricing.spec.containers[0].image).toBe(builtApp(next).image);
    expect(JSON.parse(stdout).streamlets.map((it: any) => it.change)).toEqual(["kept", "kept", "restarted"]);

    await redeploy(namespace, next, "streamwright.streamlets.archive.config-parameters.rate=2");
    const third = await namespace.templates();
    expect(restarted(second, third)).toEqual(["archive"]);
    expect(third.archive.spec.containers[0].image).toBe(builtApp(next).image);
  });

  test("does not keep an image that cannot be pulled, was set by hand, or is in another repository", async () => {
    const namespace = await deployed();
    await namespace.kubectl([
      "set",
      "image",
      "deployment/shop-archive",
      "shop-archive=registry.example/shop:debug",
    ]);
    await startKubelet(namespace, (pod) =>
      pod.metadata.name.includes("pricing") ? waiting("ImagePullBackOff", "not found") : running,
    );
    await expect.poll(() => namespace.kubectl(["get", "pods"]), eventually).toContain("ImagePullBackOff");
    const first = await namespace.templates();
    await redeploy(namespace, { version: "1.1.0" });
    const second = await namespace.templates();
    expect(restarted(first, second)).toEqual(["archive", "pricing"]);
    await redeploy(namespace, { version: "1.1.0", repository: "other.example/shop" });
    expect(restarted(second, await namespace.templates())).toEqual(["archive", "ingress", "pricing"]);
  });

  test("keeps replica counts however they were set, until --scale gives another", async () => {
    const namespace = await deployed({}, "--scale", "archive=0,pricing=2");
    await namespace.run(["scale", "shop", "pricing", "3"]);
    await namespace.kubectl(["scale", "deployment/shop-ingress", "--replicas=2"]);
    for (const version of ["2.0.0", "3.0.0"])
      await redeploy(namespace, { version, edits: { pricing: version } });
    expect(await replicasIn(namespace)).toEqual(["shop-archive=0", "shop-ingress=2", "shop-pricing=3"]);
    await redeploy(namespace, {}, "--scale", "pricing=4");
    await redeploy(namespace, {});
    expect(await replicasIn(namespace)).toEqual(["shop-archive=0", "shop-ingress=2", "shop-pricing=4"]);
  });

  test("keeps the earlier flags with --merge, and otherwise says that it drops them", async () => {
    const namespace = await freshNamespace();
    await namespace.create(claim("disk"));
    const spec = { shapes: { pricing: { volumes: { data: { path: "/mnt/data", readOnly: false } } } } };
    const mount = ["--volume-mount", "pricing.data=disk"];
    await redeploy(
      namespace,
      spec,
      ...kafka,
      ...mount,
      "--serviceaccount",
      "worker",
      "--image-pull-secret",
      "regcred",
    );
    const before = await namespace.templates();
    expect((await redeploy(namespace, spec, "--merge")).code).toBe(0);
    expect(await namespace.templates()).toEqual(before);

    const { stderr } = await redeploy(namespace, spec, ...mount);
    expect(stderr).toMatch(/settings-dropped.*--serviceaccount.*--image-pull-secret/);
    expect(before.pricing.spec.serviceAccountName).toBe("worker");
    expect((await namespace.templates()).pricing.spec.serviceAccountName).toBeUndefined();
  });

  test("keeps a count that is set while it runs", async () => {
    const namespace = await deployed();
    const scaling = await through(
      async (write) =>
        write === 1 && !(await namespace.kubectl(["scale", "deployment/shop-pricing", "--replicas=5"])),
    );
    expect((await redeploy(namespace, { edits: { pricing: "new" } }, ...scaling)).code).toBe(0);
    expect(await replicasIn(namespace)).toContain("shop-pricing=5");
  });

  test("removes what is gone, scaled or not, but neither a copy of it nor others' fields", async () => {
    const namespace = await deployed();
    await namespace.run(["scale", "shop", "archive=2"]);
    const { metadata, spec } = await namespace.get("deployment", "shop-archive");
    const copy = { name: "copy", labels: metadata.labels, annotations: metadata.annotations };
    await namespace.create({
      apiVersion: "apps/v1",
      kind: "Deployment",
      metadata: copy,
      spec: { ...spec, replicas: 0 },
    });
    await namespace.kubectl(["annotate", "deployment/shop-pricing", "example.com/owner=me"]);

    const { code } = await redeploy(namespace, {
      streamlets: ["ingress", "pricing"],
      shapes: { ingress: { server: false } },
    });
    expect(code).toBe(0);
    expect(await namespace.names("deployments")).toEqual(["copy", "shop-ingress", "shop-pricing"]);
    expect(await namespace.names("secrets,services,pdb")).toEqual([
      "shop-ingress",
      "shop-ingress",
      "shop-pricing",
      "shop-pricing",
      "shop.record",
    ]);
    expect(
      (await namespace.get("deployment", "shop-pricing")).metadata.annotations["example.com/owner"],
    ).toBe("me");
    await expect
      .poll(async () => (await namespace.names("pods")).join(), eventually)
      .not.toContain("archive");
  });

  test("refuses schemas that would strand unread records, unless forced", async () => {
    const namespace = await deployed();
    const id = { name: "id", type: "string" };
    const before = await namespace.snapshot();
    const breaking = { version: "2.0.0", fields: [id, { name: "total", type: "double" }] };
    const { code, stderr } = await redeploy(namespace, breaking);
    expect(code).toBe(1);
    expect(stderr).toMatch(/upgrade-unreadable-records.*total.*--force/s);
    expect(await namespace.snapshot()).toEqual(before);

    expect((await redeploy(namespace, breaking, "--force")).code).toBe(0);
    const compatible = {
      version: "2.1.0",
      fields: [...breaking.fields, { name: "note", type: "string", default: "" }],
    };
    expect(await redeploy(namespace, compatible)).toMatchObject({
      code: 0,
      stderr: expect.not.stringContaining("upgrade-"),
    });
  });

  test.each([2, 3, 7])("completes one that was cut off at write %i", async (cut) => {
    const next = {
      version: "2.0.0",
      streamlets: ["ingress", "pricing"],
      edits: { ingress: "new", pricing: "new" },
    };
    const setting = "streamwright.streamlets.ingress.config-parameters.rate=2";
    const [namespace, undisturbed] = await Promise.all([deployed(), deployed(next, setting)]);
    expect((await redeploy(namespace, next, setting, ...(await through((write) => write >= cut)))).code).toBe(
      1,
    );
    expect((await redeploy(namespace, next, setting)).code).toBe(0);
    expect(await namespace.templates()).toEqual(await undisturbed.templates());
    expect(await namespace.names("secrets,services,pdb")).toEqual(
      await undisturbed.names("secrets,services,pdb"),
    );
    expect((await namespace.binding("shop-ingress")).params.rate).toBe(2);
  });

  test("gives way to another that got in first", async () => {
    const namespace = await deployed();
    const racing = await through(
      async (write) => write === 1 && (await redeploy(namespace, { version: "3.0.0" })).code !== 0,
    );
    expect((await redeploy(namespace, { version: "2.0.0" }, ...racing)).stderr).toContain(
      "Someone else changed it",
    );
    expect(
      (await namespace.get("deployment", "shop-pricing")).metadata.labels["app.kubernetes.io/version"],
    ).toBe("3.0.0");
  });

  test("with --diff shows what would change, masks secrets and changes nothing", async () => {
    const settings = (secret: string, rate: number) =>
      conf(`streamlets.pricing {
        config-parameters { api-token = ${secret}, rate = ${rate} }
        config.database = "postgres://me:${secret}@db/shop"
        kubernetes.pods.pod.containers.container.env = [{ name = DB_PASSWORD, value = ${secret} }]
      }`);
    const namespace = await deployed({}, ...settings("hunter2", 1), "-u", "me", "-p", "hunter2");
    const before = await namespace.snapshot();
    const args = [...settings("hunter3", 2), "-u", "me", "-p", "hunter3", "--diff"];
    const { code, stdout, stderr } = await redeploy(
      namespace,
      { streamlets: ["ingress", "pricing", "audit"] },
      ...args,
    );
    expect(code).toBe(0);
    expect(stdout).toMatchInlineSnapshot(`
      "~ Secret shop.pull
          ~ data..dockerconfigjson: "********" -> "********"
      + Secret shop-audit
      + Deployment shop-audit
      + PodDisruptionBudget shop-audit
      ~ Secret shop-pricing
          ~ binding.params.api-token: "********" -> "********"
          ~ binding.params.rate: 1 -> 2
          ~ binding.config.database: "********" -> "********"
      ~ Deployment shop-pricing (its pods restart)
          ~ spec.template.spec.containers[shop-pricing].image: "registry.example/shop@sha256:439581d115521314a705962395f06ceb493c156e889cbcf516d4ad2064e9316d" -> "registry.example/shop@sha256:a2da709e7bb4504d818f76f51bec5bd358981fdcb396f3f5cf6331fa6005667f"
          ~ spec.template.spec.containers[shop-pricing].env[DB_PASSWORD].value: "********" -> "********"
      - PodDisruptionBudget shop-archive
      - Deployment shop-archive
      - Secret shop-archive

      9 objects would change, and 1 streamlet would restart.
      "
    `);
    expect(stderr).not.toContain("hunter");
    expect(await namespace.snapshot()).toEqual(before);
  });
});
