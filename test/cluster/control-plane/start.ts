import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePorts } from "../../../src/local/kafka/free-ports.ts";
import { reapOnExit } from "../../../src/processes/reaper.ts";
import { binaries } from "./build.ts";

export interface ControlPlane {
  server: string;
  /** The server's certificate, which is also its authority's, and its key. */
  certificateFile: string;
  keyFile: string;
  adminToken: string;
}

/** Those that deployments rely on. The ones that watch nodes would evict the stand-in kubelet's pods. */
const controllers = [
  "deployment-controller",
  "replicaset-controller",
  "garbage-collector-controller",
  "serviceaccount-controller",
  "disruption-controller",
  "resourcequota-controller",
  "clusterrole-aggregation-controller",
];

export function kubeconfigFor({ server, certificateFile }: ControlPlane, user: object) {
  return {
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name: "test", cluster: { server, "certificate-authority": certificateFile } }],
    users: [{ name: "test", user }],
    contexts: [{ name: "test", context: { cluster: "test", user: "test" } }],
    "current-context": "test",
  };
}

/** etcd, an API server with RBAC and a controller manager, on free loopback ports. */
export async function startControlPlane() {
  const folder = mkdtempSync(join(tmpdir(), "streamwright-cluster-"));
  const file = (name: string) => join(folder, name);
  const [clientPort, peerPort, port] = await freePorts(3);
  const [etcdUrl, peerUrl] = [clientPort, peerPort].map((it) => `http://127.0.0.1:${it}`);
  const plane: ControlPlane = {
    server: `https://127.0.0.1:${port}`,
    certificateFile: file("certs/apiserver.crt"),
    keyFile: file("certs/apiserver.key"),
    adminToken: randomUUID(),
  };
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  writeFileSync(file("accounts.key"), privateKey.export({ type: "pkcs1", format: "pem" }));
  writeFileSync(file("tokens.csv"), `${plane.adminToken},admin,admin,system:masters\n`);
  writeFileSync(file("kubeconfig"), JSON.stringify(kubeconfigFor(plane, { token: plane.adminToken })));

  const children = new Map<string, ChildProcess>();
  function start(name: string, flags: Record<string, unknown>) {
    const log = openSync(file(`${name}.log`), "w");
    const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
    const child = spawn(join(binaries, name), args, { stdio: ["ignore", log, log], env: {} });
    reapOnExit(child, 0);
    children.set(name, child);
  }
  const hasEnded = (child: ChildProcess) => child.exitCode !== null || child.signalCode !== null;
  async function untilServed(path: string) {
    const ask = ["--kubeconfig", file("kubeconfig"), "--request-timeout=10s", "get", "--raw", path];
    const deadline = Date.now() + 300_000;
    while (spawnSync(join(binaries, "kubectl"), ask).status !== 0) {
      if (Date.now() > deadline || [...children.values()].some(hasEnded)) {
        const logs = [...children.keys()].map((name) =>
          readFileSync(file(`${name}.log`), "utf8").slice(-3000),
        );
        await stop();
        throw new Error(`The control plane did not come to serve ${path}:\n${logs.join("\n\n")}`);
      }
      await sleep(500);
    }
  }
  async function stop() {
    const running = [...children.values()].filter((child) => !hasEnded(child));
    await Promise.all(running.map((child) => child.kill("SIGKILL") && once(child, "exit")));
    rmSync(folder, { recursive: true, force: true });
  }

  start("etcd", {
    "data-dir": file("etcd"),
    "listen-client-urls": etcdUrl,
    "advertise-client-urls": etcdUrl,
    "listen-peer-urls": peerUrl,
    "initial-advertise-peer-urls": peerUrl,
    "initial-cluster": `default=${peerUrl}`,
    "unsafe-no-fsync": true,
  });
  start("kube-apiserver", {
    "etcd-servers": etcdUrl,
    "bind-address": "127.0.0.1",
    "advertise-address": "127.0.0.1",
    "endpoint-reconciler-type": "none",
    "secure-port": port,
    "cert-dir": file("certs"),
    "service-cluster-ip-range": "10.96.0.0/16",
    "authorization-mode": "RBAC",
    "token-auth-file": file("tokens.csv"),
    "service-account-issuer": plane.server,
    "service-account-key-file": file("accounts.key"),
    "service-account-signing-key-file": file("accounts.key"),
  });
  await untilServed("/readyz");
  start("kube-controller-manager", {
    kubeconfig: file("kubeconfig"),
    controllers: controllers.join(),
    "leader-elect": false,
    "secure-port": 0,
    "kube-api-qps": 200,
  });
  await untilServed("/api/v1/namespaces/default/serviceaccounts/default");
  return { plane, stop };
}
