import type { ChildProcess } from "node:child_process";
import { constants } from "node:os";
import { createInterface } from "node:readline";
import { orUndefined } from "../../common/errors.ts";
import { reapOnExit } from "../../processes/reaper.ts";
import { systemTime } from "../../runtime/clock.ts";
import { podContract } from "../../runtime/process/pod-contract.ts";
import { type Instance, orphanGraceMs } from "./host.ts";

/** How long its output is still read once it has ended. */
const lastOutputMs = 2000;

/** How a JVM or a shell says that SIGTERM ended it. */
const terminatedCode = 128 + constants.signals.SIGTERM;

/** Looks after a child that has just been spawned as the leader of its own process group. */
export function manageChild(child: ChildProcess, onLine: (line: string) => void): Omit<Instance, "ready"> {
  reapOnExit(child, orphanGraceMs);
  for (const input of [child.stdout, child.stderr]) {
    if (input) createInterface({ input }).on("line", onLine);
  }
  let stopping = false;
  child.on("exit", () => {
    // What it started goes with it, or would hold its port and its pipes.
    orUndefined(() => process.kill(-(child.pid as number), "SIGKILL"));
    // A daemon has left the group, and may hold the pipes for ever.
    setTimeout(() => {
      child.stdout?.destroy();
      child.stderr?.destroy();
    }, lastOutputMs).unref();
  });
  return {
    pid: child.pid ?? 0,
    ended: new Promise((resolve) => {
      child.on("error", (error) => resolve(error.message));
      child.on("close", (code, signal) => {
        const clean = code === 0 || (stopping && (signal === "SIGTERM" || code === terminatedCode));
        resolve(clean ? undefined : (signal ?? `exit code ${code}`));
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
