import { fork } from "node:child_process";
import { createInterface } from "node:readline";
import { reapOnExit } from "../../processes/reaper.ts";
import { installationPath } from "../../project/installation.ts";
import { systemTime } from "../../runtime/clock.ts";
import { podContract } from "../../runtime/pod-contract.ts";
import { logEvent, type Report } from "../events.ts";
import { waitingForDebugger } from "./debugger.ts";
import { type Host, type Instance, orphanGraceMs, type Replica } from "./host.ts";

/** How long its output is still read once it has ended. */
const lastOutputMs = 2000;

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
  reapOnExit(child, orphanGraceMs);
  // Not by argument or environment, which other users can read: a binding holds credentials.
  child.send({ ...replica, streamlet: undefined }, () => {});
  let stopping = false;
  let heldByDebugger = false;
  const onLine = (line: string): void => {
    heldByDebugger ||= replica.inspectPort !== undefined && line === waitingForDebugger;
    if (heldByDebugger) child.kill("SIGKILL");
    if (line !== waitingForDebugger) report(logEvent(replica.id, line));
  };
  for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on("line", onLine);
  child.on("exit", () => {
    // What it started goes with it, or would hold its port and its pipes.
    killGroup(child.pid as number);
    // A daemon has left the group, and may hold the pipes for ever.
    setTimeout(() => {
      child.stdout?.destroy();
      child.stderr?.destroy();
    }, lastOutputMs).unref();
  });
  return {
    pid: child.pid ?? 0,
    ready: new Promise((resolve) => child.once("message", (admin) => resolve(String(admin)))),
    ended: new Promise((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("close", (code, signal) => {
        const clean = code === 0 || (stopping && (signal === "SIGTERM" || heldByDebugger));
        resolve(clean ? undefined : heldByDebugger ? "an error" : (signal ?? `exit code ${code}`));
      });
    }),
    stop() {
      stopping = true;
      if (!child.kill("SIGTERM")) return;
      child.on(
        "exit",
        systemTime.after(podContract.stopSeconds * 1000, () => child.kill("SIGKILL")),
      );
    },
  };
}

function killGroup(leader: number): void {
  try {
    process.kill(-leader, "SIGKILL");
  } catch {
    // It left nothing behind.
  }
}
