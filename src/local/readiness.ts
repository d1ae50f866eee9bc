import { systemTime } from "../runtime/clock.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";
import { curlLine } from "./curl-line.ts";
import type { Report } from "./events.ts";
import { loopback, type Replica } from "./hosts/host.ts";
import type { Supervised } from "./supervisor.ts";

interface ReadinessOptions {
  readonly kafka: string | null;
  readonly streamlets: ReadonlyMap<string, Streamlet>;
  readonly report: Report;
  readonly signal: AbortSignal;
}

const patienceMs = 10_000;

/** Reports `ready` once every replica has been, and says which it waits for if that takes long. */
export async function reportReadiness(
  supervised: readonly Supervised[],
  { kafka, streamlets, report, signal }: ReadinessOptions,
): Promise<void> {
  const replicas = supervised.map(({ replica }) => replica);
  const awaited = new Set(replicas);
  const cancel = systemTime.after(patienceMs, () => {
    if (signal.aborted) return;
    for (const message of new Set([...awaited].map(waitingFor))) report({ event: "progress", message });
  });
  await Promise.all(supervised.map(({ replica, ready }) => ready.then(() => awaited.delete(replica))));
  cancel();
  if (signal.aborted) return;

  const servers = replicas
    .filter(({ id, port }) => id.replica === 1 && port !== undefined)
    .map(({ id, port }) => [id.streamlet, `http://${loopback}:${port}`] as const);
  const examples = servers.map(([name, url]) => [
    name,
    curlLine(url, (streamlets.get(name) as Streamlet).server),
  ]);
  report({
    event: "ready",
    kafka,
    servers: Object.fromEntries(servers),
    examples: Object.fromEntries(examples),
  });
}

function waitingFor({ id, port }: Replica): string {
  const goal = port === undefined ? "start" : `listen on its \`port\`, ${port}`;
  return `Still waiting for \`${id.streamlet}\` to ${goal}.`;
}
