import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { expect, onTestFinished } from "vitest";
import { bin } from "./cli.ts";

export const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 100_000, interval: 50 });

/** A long-running command in a process group of its own, as a terminal would start it. */
export function startCommand(command: string, args: string[], options: { cwd?: string; env?: object } = {}) {
  const child = spawn(command, args, {
    cwd: options.cwd,
    detached: true,
    env: { ...process.env, NO_COLOR: "1", ...options.env },
  });
  const exited = once(child, "close").then(([code]) => code);
  const run = {
    child,
    exited,
    lines: [] as string[],
    stderr: "",
    /** Ctrl-C. Resolves to the exit code. */
    interrupt() {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!, "SIGINT");
      return exited;
    },
  };
  createInterface({ input: child.stdout }).on("line", (line) => run.lines.push(line));
  child.stderr.setEncoding("utf8").on("data", (text) => {
    run.stderr += text;
  });
  onTestFinished(async () => void (await run.interrupt()));
  return run;
}

/** `run-local --json` on free ports. Resolves once it is ready. */
export async function runLocal(folder: string, args: string[], { command = bin, env = {} } = {}) {
  const run = startCommand(
    process.execPath,
    [command, "-C", folder, "run-local", "--json", "--port", "0", ...args],
    { env },
  );
  const events = (name: string) =>
    run.lines.map((line) => JSON.parse(line)).filter(({ event }) => event === name);
  // On a busy machine, engines take minutes to start.
  await expect
    .poll(() => events("ready").length > 0 || run.child.exitCode !== null, { timeout: 400_000, interval: 50 })
    .toBe(true);
  const [ready] = events("ready");
  if (ready === undefined) throw new Error(`run-local ended:\n${run.lines.join("\n")}\n${run.stderr}`);
  return Object.assign(run, {
    ready,
    events,
    logs: (streamlet: string) =>
      events("log")
        .filter((log) => log.streamlet === streamlet)
        .map(({ message }) => message),
    post: async (body: string) =>
      (await fetch(ready.servers["http-ingress"], { method: "POST", body })).status,
  });
}

function statOf(pid: number | string) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)!.split(" ");
    return { pid: Number(pid), parent: Number(parent), alive: state !== "Z" };
  } catch {
    return undefined;
  }
}

export const isAlive = (pid: number) => statOf(pid)?.alive ?? false;

export function descendantsOf(root: number) {
  const all = readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .map(statOf);
  const found = [root];
  for (const pid of found) found.push(...all.filter((stat) => stat?.parent === pid).map((stat) => stat!.pid));
  return found.slice(1);
}
