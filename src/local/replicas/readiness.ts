import { loopback } from "../../common/loopback.ts";
import { systemTime } from "../../runtime/clock.ts";
import { serverUrl } from "../../streamlet/server.ts";
import type { Report, Servers } from "../events/events.ts";
import type { Replica } from "../hosts/host.ts";
import { curlLine } from "../servers/curl-line.ts";
import type { Supervised } from "./supervisor.ts";

const slowStartMs = 10_000;

/** Resolves once every replica has been ready, and says which it waits for if that takes long. */
export async function untilReady(
  supervised: readonly Supervised[],
  report: Report,
  stillWanted: () => boolean,
): Promise<void> {
  const awaited = new Set(supervised.map(({ replica }) => replica));
  const cancel = systemTime.after(slowStartMs, () => {
    if (!stillWanted()) return;
    for (const message of new Set([...awaited].map(waitingFor))) report({ event: "progress", message });
  });
  await Promise.all(supervised.map(({ replica, ready }) => ready.then(() => awaited.delete(replica))));
  cancel();
}

export function serversOf(replicas: readonly Replica[]): Servers {
  const [servers, examples]: [Record<string, string>, Record<string, string>] = [{}, {}];
  for (const { id, port, streamlet } of replicas) {
    if (id.replica !== 1 || port === undefined) continue;
    const url = serverUrl(streamlet.server, loopback, port);
    servers[id.streamlet] = url;
    examples[id.streamlet] = curlLine(url, streamlet.server);
  }
  return { servers, examples };
}

function waitingFor({ id, port }: Replica): string {
  const goal = port === undefined ? "start" : `listen on its \`port\`, ${port}`;
  return `Still waiting for \`${id.streamlet}\` to ${goal}.`;
}
