import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { createServer, request } from "node:https";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { type Namespace, plane } from "./cluster.ts";

export const running = { ready: true, restartCount: 0, state: { running: {} } };

export function waiting(reason: string, message: string) {
  return { ready: false, restartCount: 0, state: { waiting: { reason, message } } };
}

export function crashing(message: string) {
  const lastState = { terminated: { exitCode: 1, reason: "Error", message } };
  return { ...waiting("CrashLoopBackOff", "back-off 10s restarting"), restartCount: 2, lastState };
}

/**
 * Stands in for a scheduler and a kubelet in one namespace, until the test ends. It runs nothing: it binds
 * pods, reports what `containerOf` says of them, ends deleted ones, and serves the API server the lines given
 * to `log`.
 */
export async function startKubelet(
  { name: namespace }: Namespace,
  containerOf: (pod: any) => { ready: boolean } = () => running,
) {
  const logs = logServer();
  await once(logs.server.listen(0, "127.0.0.1"), "listening");
  const node = `node-${namespace}`;
  await api("POST", "/api/v1/nodes", {
    metadata: { name: node },
    status: {
      addresses: [{ type: "InternalIP", address: "127.0.0.1" }],
      daemonEndpoints: { kubeletEndpoint: { Port: (logs.server.address() as AddressInfo).port } },
    },
  });

  const pods = `/api/v1/namespaces/${namespace}/pods`;
  const reported = new Map<string, string>();
  async function tend(pod: any) {
    const { name, deletionTimestamp } = pod.metadata;
    if (deletionTimestamp) return api("DELETE", `${pods}/${name}`, { gracePeriodSeconds: 0 });
    if (!pod.spec.nodeName)
      await api("POST", `${pods}/${name}/binding`, { metadata: { name }, target: { name: node } });
    const container = containerOf(pod);
    if (reported.get(name) === JSON.stringify(container)) return;
    reported.set(name, JSON.stringify(container));
    const [{ name: containerName, image }] = pod.spec.containers;
    await api("PATCH", `${pods}/${name}/status`, {
      status: {
        phase: "Running",
        conditions: [{ type: "Ready", status: container.ready ? "True" : "False" }],
        containerStatuses: [{ name: containerName, image, imageID: "", ...container }],
      },
    });
  }

  let stopped = false;
  const loop = (async () => {
    for (; !stopped; await sleep(200)) await Promise.all((await api("GET", pods)).items.map(tend));
  })();
  onTestFinished(async () => {
    stopped = true;
    await loop;
    logs.server.close().closeAllConnections();
  });
  return logs;
}

function logServer() {
  const lines: { pod: string; time: string; text: string; previous: boolean }[] = [];
  const followers = new Map<ServerResponse, string>();
  const tls = { cert: readFileSync(plane.certificateFile), key: readFileSync(plane.keyFile) };
  const server = createServer(tls, (incoming, response) => {
    const { pathname, searchParams: query } = new URL(incoming.url!, "https://kubelet");
    const pod = pathname.split("/")[3]!;
    const since =
      Date.parse(query.get("sinceTime") ?? "") ||
      Date.now() - Number(query.get("sinceSeconds") ?? Infinity) * 1000;
    const found = lines.filter(
      (it) => it.pod === pod && it.previous === query.has("previous") && Date.parse(it.time) >= since,
    );
    response.flushHeaders();
    for (const { time, text } of found.slice(
      Math.max(0, found.length - Number(query.get("tailLines") ?? Infinity)),
    )) {
      response.write(`${time} ${text}\n`);
    }
    if (!query.has("follow")) return response.end();
    followers.set(response, pod);
    response.on("close", () => followers.delete(response));
  });
  let serial = 0;
  return {
    server,
    log(pod: string, text: string, { previous = false, at = new Date() } = {}) {
      const time = at.toISOString().replace("Z", `${String(serial++).padStart(6, "0")}Z`);
      lines.push({ pod, time, text, previous });
      for (const [response, followed] of followers) if (followed === pod) response.write(`${time} ${text}\n`);
    },
  };
}

async function api(method: string, path: string, body?: object): Promise<any> {
  const payload = body ? JSON.stringify(body) : "";
  const headers = {
    authorization: `Bearer ${plane.adminToken}`,
    "content-type": method === "PATCH" ? "application/merge-patch+json" : "application/json",
    "content-length": Buffer.byteLength(payload),
  };
  const options = { method, headers, ca: readFileSync(plane.certificateFile) };
  const [response] = await once(request(plane.server + path, options).end(payload), "response");
  const answer = await json(response);
  // A pod may go at any moment.
  if (response.statusCode >= 400 && ![404, 409].includes(response.statusCode))
    throw new Error(JSON.stringify(answer));
  return answer;
}
