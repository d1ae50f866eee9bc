import { AsyncLocalStorage } from "node:async_hooks";
import { Console } from "node:console";
import { Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import type { GroupListener, Log } from "../../log/log.ts";
import type { MemoryLog } from "../../log/memory/memory-log.ts";
import { systemTime } from "../../runtime/clock.ts";
import { createLogger } from "../../runtime/logger.ts";
import { logFailure } from "../../runtime/process.ts";
import { Run } from "../../runtime/run.ts";
import type { Streamlet } from "../../streamlet/streamlet.ts";
import { logEvent, type ReplicaId, type Report } from "../events.ts";
import { adminWhenReady } from "./admin.ts";
import { type Host, loopback } from "./host.ts";

interface Owner {
  readonly id: ReplicaId;
  run?: Run;
}

const longestSettleMs = 5000;

/**
 * Runs every replica in this process. It follows whose code is running, so that what one prints has its
 * name, and a stray exception in one restarts that one alone.
 */
export function memoryHost(
  log: MemoryLog,
  streamlets: ReadonlyMap<string, Streamlet>,
  folder: string,
  report: Report,
): Host {
  const owners = new AsyncLocalStorage<Owner>();
  const runs = new Set<Run>();
  const original = { console: globalThis.console, cwd: process.cwd() };
  const printed = new Writable({
    write(chunk: Buffer, _, done) {
      const id = owners.getStore()?.id;
      for (const message of chunk.toString().trimEnd().split("\n")) {
        report(id === undefined ? { event: "progress", message } : logEvent(id, message));
      }
      done();
    },
  });
  const onUncaught = (thrown: Error): void => {
    const run = owners.getStore()?.run;
    if (run === undefined) throw thrown;
    run.fail(thrown);
  };
  globalThis.console = Object.assign(new Console(printed), { Console });
  process.chdir(folder);
  process.setSourceMapsEnabled(true);
  process.on("uncaughtException", onUncaught);

  return {
    launch({ id, binding, port }) {
      const owner: Owner = { id };
      const logger = createLogger(binding, (line) => report(logEvent(id, line)));
      const ownLog = listenedToThrough(log, (call) => owners.run(owner, call));
      const surroundings = {
        connect: async () => ownLog,
        time: systemTime,
        log: logger,
        host: loopback,
        port,
      };
      const run = owners.run(
        owner,
        () => new Run(streamlets.get(id.streamlet) as Streamlet, binding, surroundings),
      );
      owner.run = run;
      runs.add(run);
      const ended = run.ended.then((failure) => {
        runs.delete(run);
        if (failure !== undefined) logFailure(logger, failure);
        return failure && "an error";
      });
      return { pid: process.pid, ready: adminWhenReady(run), ended, stop: () => void run.stop() };
    },
    async settled() {
      const deadline = Date.now() + longestSettleMs;
      const busy = (): boolean =>
        [...runs].some(({ intakes }) => Object.values(intakes).some(({ idle }) => !idle));
      while ((!log.quiet || busy()) && Date.now() < deadline) await setTimeout(10);
    },
    async close() {
      process.off("uncaughtException", onUncaught);
      process.chdir(original.cwd);
      globalThis.console = original.console;
    },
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
