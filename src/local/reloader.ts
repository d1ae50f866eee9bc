import type { App, AppStreamlet } from "../blueprint/model/app.ts";
import { checkUpgrade } from "../blueprint/upgrade/upgrade.ts";
import { loopback } from "../common/loopback.ts";
import { deferred } from "../common/promises.ts";
import { listOf } from "../problems/suggest.ts";
import type { StreamletCode } from "../project/classes/streamlets.ts";
import { openTopic } from "../runtime/topics/open-topic.ts";
import { serverUrl } from "../streamlet/server.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";
import { type AppAccess, directAccess } from "./access/app-access.ts";
import type { Changes, ReplicaId, Report, Servers } from "./events/events.ts";
import type { Replica } from "./hosts/host.ts";
import { importStreamlets } from "./import-streamlet.ts";
import type { Backend } from "./kafka/backend.ts";
import { localPath } from "./paths.ts";
import type { ReplicaSet } from "./replicas/replica-set.ts";
import { localBinding, replicaIds } from "./replicas/replicas.ts";
import { withServerAddresses } from "./servers/addresses.ts";
import { curlLine } from "./servers/curl-line.ts";
import type { ServerPorts } from "./servers/ports.ts";

/** An application as its files were at one moment. */
export interface Revision {
  readonly app: App;
  readonly code: ReadonlyMap<string, StreamletCode>;
  /** By streamlet, what changes exactly when code outside its shape does. Only a watched application needs them. */
  readonly digests?: ReadonlyMap<string, string>;
}

/** The revision that a run has now. */
export interface RunningApp {
  /** Counts up whenever `app` differs. */
  readonly revision: number;
  /** With its topics pointed at the run's backend. */
  readonly app: App;
  readonly streamlets: ReadonlyMap<string, Streamlet>;
  readonly replicas: readonly ReplicaId[];
  readonly access: AppAccess;
}

export interface ReloaderOptions {
  readonly folder: string;
  readonly scale: ReadonlyMap<string, number>;
  /** By streamlet, the port on which its first replica waits for a debugger. */
  readonly inspect: ReadonlyMap<string, number>;
  readonly ports: ServerPorts;
  readonly backend: Backend;
  readonly replicaSet: ReplicaSet;
  readonly dashboard: string;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** The replicas that listen on a port. */
export function serverIds({ app }: Revision, scale: ReadonlyMap<string, number>): ReplicaId[] {
  const servers = new Set(app.streamlets.filter(({ shape }) => shape.server).map(({ name }) => name));
  return replicaIds(app, scale).filter(({ streamlet }) => servers.has(streamlet));
}

/** Runs one revision of an application after another, and restarts only what differs between them. */
export class Reloader {
  readonly #options: ReloaderOptions;
  readonly #first = deferred<RunningApp>();
  #running: RunningApp | undefined;
  /** Changes that have not been reported as running yet. Undefined until the application has been ready. */
  #unreported: Changes | undefined;
  #rollouts = 0;

  constructor(options: ReloaderOptions) {
    this.#options = options;
  }

  get running(): Promise<RunningApp> {
    return this.#running ? Promise.resolve(this.#running) : this.#first.promise;
  }

  /** All that can go wrong is tried first, so a revision that throws leaves the earlier one running. */
  async run(revision: Revision): Promise<void> {
    const { ports, scale, backend, replicaSet, report, signal } = this.#options;
    const progress = (message: string): void => report({ event: "progress", message });
    const app = backend.adopt(revision.app);
    const streamlets = await importStreamlets(revision.code);
    await ports.reserve(serverIds(revision, scale)).finally(() => ports.release());
    await prepareTopics(app, backend);
    const servers = this.#serversOf(app, streamlets);
    const desired = replicaIds(app, scale).map((id) =>
      this.#desired(id, { ...revision, app }, streamlets, servers),
    );
    await replicaSet.prepare(desired);
    signal.throwIfAborted();

    const changes = replicaSet.changesFor(desired);
    const { restarted, added, removed } = changes;
    if (this.#running) this.#announce(changes, this.#running.app, app);
    const access = directAccess(app, streamlets, { connect: backend.connect, warn: progress });
    const replicas = desired.map(({ id }) => id);
    // The dashboard is drawn anew for each number, which would interrupt whoever is typing in it.
    const isSame = JSON.stringify(app) === JSON.stringify(this.#running?.app);
    this.#running = {
      revision: (this.#running?.revision ?? 0) + (isSame ? 0 : 1),
      app,
      streamlets,
      replicas,
      access,
    };
    this.#first.resolve(this.#running);
    if (this.#rollouts > 0 && restarted.length + added.length + removed.length === 0) return;
    await replicaSet.reconcile(desired);
    void this.#reportWhenReady(changes, app, servers);
  }

  #desired(
    id: ReplicaId,
    { app, code, digests }: Revision,
    streamlets: RunningApp["streamlets"],
    { servers }: Servers,
  ): Replica {
    const { folder, ports, inspect } = this.#options;
    const streamlet = app.streamlets.find(({ name }) => name === id.streamlet) as AppStreamlet;
    const { shape } = streamlet;
    const local = localBinding(app, streamlet, folder, localPath(folder, "volumes"));
    const binding = withServerAddresses(local, new Map(Object.entries(servers)));
    return {
      id,
      binding,
      code: code.get(id.streamlet) as StreamletCode,
      streamlet: streamlets.get(id.streamlet) as Streamlet,
      port: shape.server ? ports.of(id) : undefined,
      inspectPort: id.replica === 1 ? inspect.get(id.streamlet) : undefined,
      fingerprint: JSON.stringify([binding, shape, digests?.get(id.streamlet)]),
    };
  }

  #serversOf(app: App, streamlets: RunningApp["streamlets"]): Servers {
    const [servers, examples]: [Record<string, string>, Record<string, string>] = [{}, {}];
    for (const { name } of app.streamlets) {
      const { server } = streamlets.get(name) as Streamlet;
      const port = this.#options.ports.of({ streamlet: name, replica: 1 });
      if (!server || port === undefined) continue;
      servers[name] = serverUrl(server, loopback, port);
      examples[name] = curlLine(servers[name], server);
    }
    return { servers, examples };
  }

  #announce({ restarted, added, removed }: Changes, before: App, after: App): void {
    const { report } = this.#options;
    // What would stop a deployment is only a warning here, where the data is a developer's own.
    const problems = checkUpgrade(before, after)
      .filter(({ severity }) => severity === "error")
      .map((problem) => ({ ...problem, severity: "warning" as const }));
    if (problems.length > 0) report({ event: "problems", problems });
    const steps = Object.entries({ Restarting: restarted, Starting: added, Stopping: removed });
    const sentences = steps.flatMap(([verb, names]) => (names.length > 0 ? `${verb} ${listOf(names)}.` : []));
    if (sentences.length > 0) report({ event: "progress", message: sentences.join(" ") });
  }

  /** A revision that is replaced before it is ready leaves its changes for the next to report. */
  async #reportWhenReady(changes: Changes, app: App, servers: Servers): Promise<void> {
    const { backend, replicaSet, dashboard, report, signal } = this.#options;
    const turn = ++this.#rollouts;
    const isLatest = (): boolean => turn === this.#rollouts && !signal.aborted;
    this.#unreported &&= combined(this.#unreported, changes);
    await replicaSet.untilReady(isLatest);
    if (!isLatest()) return;
    if (this.#unreported) report({ event: "reloaded", ...this.#unreported, ...servers });
    else report({ event: "ready", app: app.id, kafka: backend.address, ...servers, dashboard });
    this.#unreported = { restarted: [], added: [], removed: [] };
  }
}

function combined(earlier: Changes, later: Changes): Changes {
  const both = (kind: keyof Changes): string[] => [...new Set([...earlier[kind], ...later[kind]])];
  const added = both("added").filter((name) => !later.removed.includes(name));
  return {
    added,
    removed: both("removed").filter((name) => !added.includes(name)),
    restarted: both("restarted").filter((name) => !added.includes(name) && !later.removed.includes(name)),
  };
}

/** Done once here, so that an unreachable broker or a missing topic is one message and not a crash in each replica. */
async function prepareTopics({ topics }: App, { connect }: Backend): Promise<void> {
  // The streamlets repeat any warning, each under its own name.
  const warn = (): void => {};
  await Promise.all(
    topics.map((topic) =>
      openTopic(topic, topic.producers.length > 0 ? "producer" : "consumer", { connect, warn }),
    ),
  );
}
