import { once } from "node:events";
import { rm } from "node:fs/promises";
import { deferred } from "../common/promises.ts";
import { engineFacts } from "../engines/engines.ts";
import { error, failure, isProblemError, messageOf } from "../problems/problem.ts";
import { stopReaper } from "../processes/reaper.ts";
import { startControlServer } from "./access/control-server.ts";
import { announceRun, findRuns } from "./access/run-file.ts";
import { RunHistory } from "./dashboard/run-history.ts";
import { startDashboard } from "./dashboard/server.ts";
import type { Report } from "./events/events.ts";
import { memoryHost } from "./hosts/memory-host.ts";
import { processHost } from "./hosts/process-host.ts";
import { installScopes, type ProcessScopes } from "./hosts/process-scopes.ts";
import { checkPrograms, programHost } from "./hosts/program-host.ts";
import { openBackend, wantsBroker } from "./kafka/backend.ts";
import { localPath } from "./paths.ts";
import { Reloader, type Revision, type RunningApp, serverIds } from "./reloader.ts";
import { checkScale, inspectorPorts } from "./replicas/flags.ts";
import { ReplicaSet } from "./replicas/replica-set.ts";
import { ServerPorts } from "./servers/ports.ts";

export interface LocalRunOptions {
  readonly folder: string;
  /** Gives the application, and then whatever is to take its place. */
  readonly revisions: (report: Report, openScopes: () => ProcessScopes) => AsyncGenerator<Revision, void>;
  readonly watch: boolean;
  /** Undefined where the application has addresses, or the choice is ours. */
  readonly mode: "managed" | "memory" | undefined;
  readonly firstPort: number;
  readonly scale: ReadonlyMap<string, number>;
  /** The streamlets that a debugger may attach to. */
  readonly inspect: readonly string[];
  readonly fresh: boolean;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** Runs an application on this machine until `signal` aborts, then stops all that it started. */
export async function runLocal(options: LocalRunOptions): Promise<void> {
  const failures: unknown[] = [];
  const history = new RunHistory(options.folder);
  const report: Report = (event) => {
    history.add(event);
    options.report(event);
  };
  let scopes: ProcessScopes | undefined;
  const openScopes = (): ProcessScopes =>
    (scopes ??= installScopes((message) => report({ event: "progress", message })));
  const undo: (() => unknown)[] = [() => scopes?.restore(), stopReaper];
  try {
    await startAndWait({ ...options, report }, history, openScopes, (step) => undo.push(step));
  } catch (thrown) {
    // Whatever Ctrl-C interrupted has not gone wrong.
    if (!options.signal.aborted) failures.push(thrown);
  }
  for (const step of undo.reverse()) await (async () => step())().catch((thrown) => failures.push(thrown));
  if (failures.length > 0) throw failures[0];
  options.report({ event: "stopped" });
}

async function startAndWait(
  options: LocalRunOptions,
  history: RunHistory,
  openScopes: () => ProcessScopes,
  onExit: (step: () => unknown) => void,
): Promise<void> {
  const { folder, mode, scale, firstPort, fresh, report, signal } = options;
  const revisions = options.revisions(report, openScopes);
  const { value: first } = await revisions.next();
  if (!first || signal.aborted) return;
  const interrupted = once(signal, "abort").then(() => Promise.reject(signal.reason));
  interrupted.catch(() => {});
  const managed = wantsBroker(first.app, mode);
  checkScale(first.app, scale);
  const inspect = inspectorPorts(first.app, options.inspect, firstPort === 0);

  const ports = new ServerPorts(firstPort);
  onExit(() => ports.release());
  await ports.reserve(serverIds(first, scale));
  const keepsData =
    managed || first.app.streamlets.some(({ shape }) => engineFacts(shape)?.resumesFrom === "checkpoint");
  if (keepsData || fresh) await refuseSecondRun(folder);
  await checkPrograms(first.app, options);

  const started = deferred<Reloader>();
  const running = async (): Promise<RunningApp> => (await started.promise).running;
  const control = await startControlServer(async () => (await running()).access);
  onExit(control.close);
  onExit(announceRun(folder, control, keepsData));

  if (fresh) await rm(localPath(folder, "volumes"), { recursive: true, force: true });
  if (fresh && !managed) await rm(localPath(folder, "checkpoints"), { recursive: true, force: true });
  const backend = await openBackend(first.app, {
    ...options,
    dataDir: localPath(folder, "kafka"),
    progress: (message) => report({ event: "progress", message }),
  });
  onExit(backend.close);
  const nodeHost = backend.memory
    ? memoryHost(backend.memory, folder, report, openScopes())
    : processHost(folder, report, options);
  const host = programHost(nodeHost, backend, { ...options, managed });
  onExit(() => host.close?.());
  const replicaSet = new ReplicaSet(host, report);
  onExit(() => replicaSet.close());

  const { url: dashboard, close } = await startDashboard({ running, backend, history });
  onExit(close);

  const reloader = new Reloader({ ...options, inspect, ports, backend, replicaSet, dashboard });
  started.resolve(reloader);
  await Promise.race([reloader.run(first), interrupted]);
  const following = follow(revisions, reloader, options).then(() => interrupted);
  throw await Promise.race([backend.died, interrupted, following]);
}

async function follow(
  revisions: AsyncIterable<Revision>,
  reloader: Reloader,
  { report, signal }: LocalRunOptions,
): Promise<void> {
  let failed = false;
  for await (const revision of revisions) {
    try {
      await reloader.run(revision);
      if (failed) report({ event: "problems", problems: [] });
      failed = false;
    } catch (thrown) {
      if (signal.aborted) return;
      const problems = isProblemError(thrown)
        ? thrown.problems
        : [
            error("local-run-failed", `The change could not be run: ${messageOf(thrown)}`, {
              hint: "Save a file to try again.",
            }),
          ];
      report({ event: "problems", problems });
      failed = true;
    }
  }
}

async function refuseSecondRun(folder: string): Promise<void> {
  const other = (await findRuns(folder)).find(({ managed }) => managed);
  if (other === undefined) return;
  throw failure("already-running", `This application is already running, as process ${other.pid}.`, {
    hint: "Stop that run first: two cannot share the Kafka data or the checkpoints in target/.",
  });
}
