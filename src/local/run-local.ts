import { once } from "node:events";
import { rm } from "node:fs/promises";
import type { App, AppStreamlet } from "../blueprint/app.ts";
import { deferred } from "../log/deferred.ts";
import { failure } from "../problems/problem.ts";
import { listOf } from "../problems/suggest.ts";
import type { StreamletCode } from "../project/load.ts";
import { openTopic } from "../runtime/topics.ts";
import { type AppAccess, directAccess } from "./app-access.ts";
import { type Backend, openBackend, wantsBroker } from "./backend.ts";
import { startControlServer } from "./control-server.ts";
import type { Report } from "./events.ts";
import type { Host, Replica } from "./hosts/host.ts";
import { memoryHost } from "./hosts/memory-host.ts";
import { processHost } from "./hosts/process-host.ts";
import { importStreamlets } from "./import-streamlet.ts";
import { reservePorts } from "./ports.ts";
import { reportReadiness } from "./readiness.ts";
import { stopReaper } from "./reaper.ts";
import { localBinding, replicaIds } from "./replicas.ts";
import { announceRun, findRuns, localPath } from "./run-file.ts";
import { type Supervised, supervise } from "./supervisor.ts";

export interface LocalRunOptions {
  readonly folder: string;
  readonly app: App;
  readonly code: ReadonlyMap<string, StreamletCode>;
  /** Undefined where the application has addresses, or the choice is ours. */
  readonly mode: "managed" | "memory" | undefined;
  readonly firstPort: number;
  readonly scale: ReadonlyMap<string, number>;
  readonly fresh: boolean;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** Runs an application on this machine until `signal` aborts, then stops all that it started. */
export async function runLocal(options: LocalRunOptions): Promise<void> {
  const undo: (() => unknown)[] = [stopReaper];
  const failures: unknown[] = [];
  try {
    await startAndWait(options, (step) => undo.push(step));
  } catch (thrown) {
    // Whatever Ctrl-C interrupted has not gone wrong.
    if (!options.signal.aborted) failures.push(thrown);
  }
  for (const step of undo.reverse()) await (async () => step())().catch((thrown) => failures.push(thrown));
  if (failures.length > 0) throw failures[0];
  options.report({ event: "stopped" });
}

async function startAndWait(options: LocalRunOptions, onExit: (step: () => unknown) => void): Promise<void> {
  const { folder, code, mode, fresh, report, signal } = options;
  const interrupted = once(signal, "abort").then(() => Promise.reject(signal.reason));
  interrupted.catch(() => {});
  const progress = (message: string): void => report({ event: "progress", message });
  const streamlets = await importStreamlets(code);
  const ids = replicaIds(options.app, options.scale);
  const managed = wantsBroker(options.app, mode);

  const serverIds = ids.filter(({ streamlet }) => streamlets.get(streamlet)?.server !== false);
  const reservation = await reservePorts(
    serverIds.map(({ streamlet }) => streamlet),
    options.firstPort,
  );
  onExit(reservation.release);
  if (managed || fresh) await refuseSecondRun(folder);

  const access = deferred<AppAccess>();
  const control = await startControlServer(access.promise);
  onExit(control.close);
  onExit(announceRun(folder, control, managed));

  if (fresh) await rm(localPath(folder, "volumes"), { recursive: true, force: true });
  const backend = await openBackend(options.app, {
    mode,
    dataDir: localPath(folder, "kafka"),
    fresh,
    progress,
    signal,
  });
  onExit(backend.close);
  const { app } = backend;
  await Promise.race([prepareTopics(backend), interrupted]);
  access.resolve(directAccess(app, streamlets, { connect: backend.connect, warn: progress }));

  const replicas = ids.map((id): Replica => {
    const streamlet = app.streamlets.find(({ name }) => name === id.streamlet) as AppStreamlet;
    const binding = localBinding(app, streamlet, folder, localPath(folder, "volumes"));
    return {
      id,
      binding,
      code: code.get(id.streamlet) as StreamletCode,
      port: reservation.ports[serverIds.indexOf(id)],
    };
  });
  await reservation.release();
  signal.throwIfAborted();
  const host = backend.memory
    ? memoryHost(backend.memory, streamlets, folder, report)
    : processHost(folder, report);
  onExit(host.close);
  const supervised = replicas.map((replica) => supervise(host, replica, report));
  onExit(() => stopAll(supervised, host));

  void reportReadiness(supervised, { kafka: backend.address, streamlets, report, signal });
  throw await Promise.race([backend.died, interrupted]);
}

async function refuseSecondRun(folder: string): Promise<void> {
  const other = (await findRuns(folder)).find(({ managed }) => managed);
  if (other === undefined) return;
  throw failure("already-running", `This application is already running, as process ${other.pid}.`, {
    hint: "Stop that run first: two cannot share the Kafka data in target/.",
  });
}

/** Done once here, so that an unreachable broker or a missing topic is one message and not a crash in each replica. */
async function prepareTopics({ app, connect }: Backend): Promise<void> {
  // The streamlets repeat any warning, each under its own name.
  const warn = (): void => {};
  await Promise.all(
    app.topics.map((topic) =>
      openTopic(topic, topic.producers.length > 0 ? "producer" : "consumer", { connect, warn }),
    ),
  );
}

/** Sources first, so that what they have accepted can still pass through the others. */
async function stopAll(supervised: readonly Supervised[], host: Host): Promise<void> {
  const sources = supervised.filter(({ replica }) => Object.keys(replica.binding.inlets).length === 0);
  await Promise.all(sources.map((source) => source.stop()));
  await host.settled();
  const clean = await Promise.all(supervised.map((each) => each.stop()));
  const unclean = supervised.filter((_, index) => !clean[index]).map(({ replica }) => replica.id.streamlet);
  if (unclean.length === 0) return;
  throw failure("local-run-failed", `${listOf([...new Set(unclean)])} did not stop cleanly.`, {
    hint: "The log above says why. Input that was not committed is read again at the next start.",
  });
}
