import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect, inject } from "vitest";
import { type AppSpec, appFile, kafka } from "../../kube/apps.ts";
import { streamwright } from "../../support/cli.ts";
import { tempFolder } from "../../support/files.ts";
import { binaries } from "../control-plane/build.ts";
import { kubeconfigFor } from "../control-plane/start.ts";

export const plane = inject("controlPlane")!;
export const hasCluster = plane !== undefined;
export const eventually = { timeout: 60_000, interval: 250 };

export type Namespace = ReturnType<typeof absentNamespace>;

export function kubeconfigFile(content: object) {
  return join(tempFolder({ config: JSON.stringify(content) }), "config");
}

/** A name that no test has used, with the command and kubectl, its witness, both pointed at it. */
export function absentNamespace(name = `test-${randomBytes(4).toString("hex")}`) {
  const kubeconfig = kubeconfigFile(kubeconfigFor(plane, { token: plane.adminToken }));
  const kubectl = (args: string[], input?: string) =>
    new Promise<string>((resolve, reject) => {
      const flags = [
        "--kubeconfig",
        kubeconfig,
        "--cache-dir",
        join(plane.keyFile, "../../cache"),
        "-n",
        name,
      ];
      execFile(join(binaries, "kubectl"), [...flags, ...args], { maxBuffer: 1 << 28 }, (error, stdout) =>
        error ? reject(error) : resolve(stdout),
      ).stdin!.end(input);
    });
  const get = async (...args: string[]) => JSON.parse(await kubectl(["get", ...args, "-o", "json"]));
  const list = async (...args: string[]): Promise<any[]> => (await get(...args)).items;
  return {
    name,
    kubeconfig,
    kubectl,
    get,
    list,
    names: async (kinds: string) => (await list(kinds)).map((item) => item.metadata.name).sort(),
    create: (...objects: object[]) =>
      kubectl(["create", "-f", "-"], objects.map((it) => JSON.stringify(it)).join("")),
    /** Changes whenever somebody changes what an application is made of, and not when only its status does. */
    async snapshot() {
      const objects = await list("deployments,secrets,services,poddisruptionbudgets,configmaps");
      return objects.map(({ status: _, metadata: { resourceVersion: __, ...metadata }, ...rest }) => ({
        metadata,
        ...rest,
      }));
    },
    /** A streamlet restarts exactly when its pod template changes. */
    async templates(): Promise<Record<string, any>> {
      const deployments = await list("deployments");
      return Object.fromEntries(
        deployments.map((it) => [it.metadata.labels["app.kubernetes.io/component"], it.spec.template]),
      );
    },
    async binding(secret: string) {
      return JSON.parse(Buffer.from((await get("secret", secret)).data["binding.json"], "base64").toString());
    },
    run: (args: string[], options: Parameters<typeof streamwright>[1] = {}) =>
      streamwright([...args, "-n", name], { ...options, env: { KUBECONFIG: kubeconfig, ...options.env } }),
  };
}

/** A new namespace that admits only pods of the `restricted` Pod Security level. */
export async function freshNamespace(name?: string) {
  const namespace = absentNamespace(name);
  const labels = { "pod-security.kubernetes.io/enforce": "restricted" };
  await namespace.create({ apiVersion: "v1", kind: "Namespace", metadata: { name: namespace.name, labels } });
  return namespace;
}

/** A new namespace with an application in it. */
export async function deployed(spec?: AppSpec, ...args: string[]) {
  const namespace = await freshNamespace();
  expect(await namespace.run(["deploy", appFile(spec), ...args, ...kafka, "--no-wait"])).toMatchObject({
    code: 0,
  });
  return namespace;
}

/** The environment of a user who may do just this, and only in this namespace. */
export async function userWith(namespace: Namespace, rules: object[]) {
  const metadata = { name: `user-${randomBytes(4).toString("hex")}` };
  const apiVersion = "rbac.authorization.k8s.io/v1";
  await namespace.create(
    { apiVersion: "v1", kind: "ServiceAccount", metadata },
    { apiVersion, kind: "Role", metadata, rules },
    {
      apiVersion,
      kind: "RoleBinding",
      metadata,
      roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "Role", ...metadata },
      subjects: [{ kind: "ServiceAccount", namespace: namespace.name, ...metadata }],
    },
  );
  const token = (await namespace.kubectl(["create", "token", metadata.name])).trim();
  return { KUBECONFIG: kubeconfigFile(kubeconfigFor(plane, { token })) };
}

export function restarted(before: Record<string, unknown>, after: Record<string, unknown>) {
  return Object.keys(after).filter(
    (name) => name in before && JSON.stringify(before[name]) !== JSON.stringify(after[name]),
  );
}

export const claim = (name: string) => ({
  apiVersion: "v1",
  kind: "PersistentVolumeClaim",
  metadata: { name },
  spec: { accessModes: ["ReadWriteMany"], resources: { requests: { storage: "1Gi" } } },
});
