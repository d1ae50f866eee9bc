import type { ChildProcess } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { loopback } from "../../common/loopback.ts";
import type { GroupListener, Log } from "../../log/log.ts";
import type { MemoryLog } from "../../log/memory/memory-log.ts";
import { reapOnExit } from "../../processes/reaper.ts";
import { systemTime } from "../../runtime/clock.ts";
import { createLogger } from "../../runtime/logger.ts";
import { logFailure } from "../../runtime/process/process.ts";
import { StreamletRunner } from "../../runtime/runner/runner.ts";
import { logEvent, type Report } from "../events/events.ts";
import { adminWhenReady } from "./admin.ts";
import { allowDebugger } from "./debugger.ts";
import { type Host, orphanGraceMs } from "./host.ts";
import type { ProcessScope, ProcessScopes } from "./process-scopes.ts";

const longestSettleMs = 5000;

/** Runs every replica in this process, yet so that one's output has its name and its crash restarts it alone. */
export function memoryHost(log: MemoryLog, folder: string, report: Report, scopes: ProcessScopes): Host {
  const runs = new Set<StreamletRunner>();
  const cwd = process.cwd();
  process.chdir(folder);

  return {
    launch({ id, streamlet, binding, port, inspectPort }) {
      if (inspectPort !== undefined) allowDebugger(inspectPort);
      const children = new Set<ChildProcess>();
      const scope: ProcessScope = {
        printed: (line) => report(logEvent(id, line)),
        failed: (error) => run.crash(error),
        spawned(child) {
          children.add(child.once("exit", () => children.delete(child)));
          reapOnExit(child, orphanGraceMs);
        },
      };
      const logger = createLogger(binding, scope.printed);
      const ownLog = listenedToThrough(log, (call) => scopes.enter(scope, call));
      const environment = {
        connect: async () => ownLog,
        time: systemTime,
        logger,
        host: loopback,
        port,
      };
      const run: StreamletRunner = scopes.enter(
        scope,
        () => new StreamletRunner(streamlet, binding, environment),
      );
      runs.add(run);
      const ended = run.ended.then((failure) => {
        runs.delete(run);
        for (const child of children) child.kill("SIGKILL");
        if (failure !== undefined) logFailure(logger, failure);
        return failure && "an error";
      });
      return { pid: process.pid, ready: adminWhenReady(run), ended, stop: () => void run.stop() };
    },
    async settled() {
      const deadline = Date.now() + longestSettleMs;
      const busy = (): boolean =>
        [...runs].some(({ readers }) => Object.values(readers).some(({ idle }) => !idle));
      while ((!log.quiet || busy()) && Date.now() < deadline) await setTimeout(10);
    },
    close: () => process.chdir(cwd),
  };
}

/** The same log, with records handed over inside `enter`; else they would seem to be their writer's work. */
function listenedToThrough(log: MemoryLog, enter: <T>(call: () => T) => T): Log {
  const entering = (listener: GroupListener): GroupListener => ({
    assigned: (positions) => listener.assigned(positions),
    received: (batch) => enter(() => listener.received(batch)),
    revoked: (lost) => enter(() => listener.revoked(lost)),
    failed: (error) => listener.failed(error),
  });
  const join: Log["join"] = (group, listener) => log.join(group, entering(listener));
  return new Proxy(log, { get: (_, name: keyof Log) => (name === "join" ? join : log[name]?.bind(log)) });
}
