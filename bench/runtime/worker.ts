import { type StdioOptions, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { reapOnExit } from "../../src/processes/reaper.ts";

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  /** Sent over Node's channel as soon as it starts. */
  readonly message?: object;
}

/** A contender's process, watched through Linux's /proc. Each reading throws if it has ended. */
export interface Worker {
  /** Epoch milliseconds. */
  readonly launchedAt: number;
  checkAlive(): void;
  /** User and system time of all its threads. */
  cpuSeconds(): number;
  peakMiB(): number;
  /** The last that it printed. */
  output(): string;
  stop(): Promise<void>;
}

const TICKS_A_SECOND = 100;
const STOP_GRACE_MS = 30_000;

export function startWorker({ program, args, message }: Command, cwd: string): Worker {
  const stdio: StdioOptions = ["ignore", "pipe", "pipe", message ? "ipc" : "ignore"];
  const launchedAt = Date.now();
  const child = spawn(program, args, { cwd, stdio });
  reapOnExit(child, 1000);
  if (message) child.send(message, () => {});

  let output = "";
  const note = (text: unknown): void => {
    output = `${output}${text}`.slice(-4000);
  };
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", note);
  const ended = new Promise((resolve) => child.on("error", note).once("close", resolve));

  const checkAlive = (): void => {
    const end = child.exitCode ?? child.signalCode;
    if (end !== null) throw new Error(`The worker ended early (${end}).`);
  };
  const read = (file: string): string => {
    checkAlive();
    return readFileSync(`/proc/${child.pid}/${file}`, "utf8");
  };
  return {
    launchedAt,
    checkAlive,
    cpuSeconds() {
      const [user, system] = read("stat")
        .replace(/^.*\) /, "")
        .split(" ")
        .slice(11, 13);
      return (Number(user) + Number(system)) / TICKS_A_SECOND;
    },
    peakMiB: () => Number(/^VmHWM:\s*(\d+)/m.exec(read("status"))?.[1]) / 1024,
    output: () => output,
    async stop() {
      child.kill("SIGTERM");
      const impatience = setTimeout(() => child.kill("SIGKILL"), STOP_GRACE_MS);
      await ended;
      clearTimeout(impatience);
    },
  };
}
