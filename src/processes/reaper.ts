import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { installationPath } from "../project/installation.ts";

interface Reaper {
  readonly process: ChildProcess;
  readonly ended: Promise<void>;
}

/** The grace of each watched process, by its id. */
const watched = new Map<number, number>();
let reaper: Reaper | undefined;

/**
 * Sees to it that `child` does not outlive this process, however that ends: it then gets SIGTERM, and SIGKILL
 * after `graceMs`. Call it straight after `spawn`.
 */
export function reapOnExit(child: ChildProcess, graceMs: number): void {
  const { pid } = child;
  if (pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
  watched.set(pid, graceMs);
  reaper ??= startReaper();
  tellReaper();
  child.once("exit", () => {
    watched.delete(pid);
    tellReaper();
  });
}

/** Ends the watcher, and with it any child that is still running. */
export async function stopReaper(): Promise<void> {
  const stopping = reaper;
  reaper = undefined;
  watched.clear();
  stopping?.process.ref();
  stopping?.process.stdin?.end();
  await stopping?.ended;
}

function tellReaper(): void {
  reaper?.process.stdin?.write(`${JSON.stringify([...watched])}\n`);
}

function startReaper(): Reaper {
  // Detached, so that it survives a signal to our whole group. NODE_OPTIONS may ask for a debugger's port.
  const watcher = spawn(process.execPath, [installationPath("dist", "reaper.js")], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
    env: { ...process.env, NODE_OPTIONS: "" },
  });
  watcher.unref();
  (watcher.stdin as Socket).on("error", () => {}).unref();
  const ended = new Promise<void>((resolve) => watcher.once("exit", resolve).once("error", () => resolve()));
  void ended.then(() => {
    if (reaper?.process === watcher) reaper = undefined;
  });
  return { process: watcher, ended };
}
