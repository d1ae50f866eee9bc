import { fork } from "node:child_process";
import { deferred, endsWithin } from "../../common/promises.ts";
import { installationPath } from "../../project/installation.ts";
import { logEvent, type Report } from "../events/events.ts";
import { manageChild } from "./child.ts";
import type { Host, Instance, Replica } from "./host.ts";

/** What a replica's process tells `run-local`. */
export interface ReplicaMessage {
  /** It is ready, and this is the address of its probes and metrics. */
  readonly admin?: string;
  readonly isStopping?: true;
}

const stuckAfterMs = 5000;

/** Gives each replica a process, as a cluster does. Under `--watch`, one that is stuck does not hold up the fix. */
export function processHost(folder: string, report: Report, { watch = false } = {}): Host {
  return { launch: (replica) => launch(replica, folder, report, watch) };
}

function launch(replica: Replica, folder: string, report: Report, killsStuck: boolean): Instance {
  const child = fork(installationPath("dist", "replica.js"), [replica.id.streamlet], {
    cwd: folder,
    execArgv: ["--enable-source-maps"],
    // Out of the terminal's process group: on Ctrl-C, we decide the order of stopping.
    detached: true,
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  // Not by argument or environment, which other users can read: a binding holds credentials.
  child.send({ ...replica, streamlet: undefined, fingerprint: undefined }, () => {});
  const { pid, ended, stop } = manageChild(child, (line) => report(logEvent(replica.id, line)));
  const [ready, heard] = [deferred<string>(), deferred()];
  child.on("message", (message: ReplicaMessage) => {
    if (message.admin) ready.resolve(message.admin);
    if (message.isStopping) heard.resolve();
  });
  return {
    pid,
    ready: ready.promise,
    ended,
    async stop() {
      stop();
      if (!killsStuck || (await endsWithin(stuckAfterMs, Promise.race([heard.promise, ended])))) return;
      const message = `\`${replica.id.streamlet}\` is stuck in a loop or at a breakpoint, so it is killed.`;
      report({ event: "progress", message });
      child.kill("SIGKILL");
    },
  };
}
