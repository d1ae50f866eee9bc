import { fork } from "node:child_process";
import { installationPath } from "../../project/installation.ts";
import { logEvent, type Report } from "../events.ts";
import { lookAfter } from "./child.ts";
import { waitingForDebugger } from "./debugger.ts";
import type { Host, Instance, Replica } from "./host.ts";

/** Gives each replica a process, as a cluster does. */
export function processHost(folder: string, report: Report): Host {
  return {
    launch: (replica) => launch(replica, folder, report),
    settled: async () => {},
    close: async () => {},
  };
}

function launch(replica: Replica, folder: string, report: Report): Instance {
  const child = fork(installationPath("dist", "replica.js"), [replica.id.streamlet], {
    cwd: folder,
    execArgv: ["--enable-source-maps"],
    // Out of the terminal's process group: on Ctrl-C, we decide the order of stopping.
    detached: true,
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  // Not by argument or environment, which other users can read: a binding holds credentials.
  child.send({ ...replica, streamlet: undefined }, () => {});
  let [stopping, heldByDebugger] = [false, false];
  const { pid, ended, stop } = lookAfter(child, (line) => {
    heldByDebugger ||= replica.inspectPort !== undefined && line === waitingForDebugger;
    if (heldByDebugger) child.kill("SIGKILL");
    if (line !== waitingForDebugger) report(logEvent(replica.id, line));
  });
  return {
    pid,
    ready: new Promise((resolve) => child.once("message", (admin) => resolve(String(admin)))),
    ended: ended.then((reason) => {
      if (reason === undefined || !heldByDebugger) return reason;
      return stopping ? undefined : "an error";
    }),
    stop() {
      stopping = true;
      stop();
    },
  };
}
