import { execFile, spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { succeeds } from "../common/errors.ts";
import { reapOnExit } from "./reaper.ts";

const OLDEST_JAVA = 17;
const GRACE_MS = 10_000;
const LINES_KEPT = 400;

export function isOnPath(command: string): boolean {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => isExecutable(join(folder, command)));
}

export function isExecutable(path: string): boolean {
  return succeeds(() => accessSync(path, constants.X_OK)) && statSync(path).isFile();
}

/** Why the `java` on the PATH cannot run `product`, as a clause; undefined if it can. */
export async function whyNoJava(product = "Kafka"): Promise<string | undefined> {
  if (!isOnPath("java")) return "Java is not on the PATH";
  const answer = await promisify(execFile)("java", ["-version"], { timeout: 20_000 }).catch(() => undefined);
  // Java 8 calls itself 1.8.
  const version = /version "(?:1\.)?(\d+)/.exec(`${answer?.stderr}${answer?.stdout}`)?.[1];
  if (version === undefined) return "the `java` on the PATH does not run";
  if (Number(version) >= OLDEST_JAVA) return undefined;
  return `Java ${version} is older than the Java ${OLDEST_JAVA} that ${product} needs`;
}

/** Whether the `java` on the PATH is a whole JDK. */
export async function hasCompiler(): Promise<boolean> {
  const answer = await promisify(execFile)("java", ["--list-modules"], { timeout: 20_000 }).catch(
    () => undefined,
  );
  return /^jdk\.compiler\b/m.test(answer?.stdout ?? "");
}

export interface Jvm {
  readonly pid: number | undefined;
  /** Resolves to whether it succeeded, once it has ended and all its output is read. */
  readonly ended: Promise<boolean>;
  /** The last lines that it printed. */
  readonly output: readonly string[];
  stop(): Promise<void>;
}

/** Runs `java` or `mvn` out of reach of the terminal's Ctrl-C, but for no longer than this process lives. */
export function startJvm(
  command: "java" | "mvn",
  args: readonly string[],
  options: { cwd: string; onLine?: (line: string) => void },
): Jvm {
  // On Linux, Java reads file names in the locale's encoding, and in the default one it cannot read accents.
  const env = process.platform === "linux" ? { ...process.env, LC_ALL: "C.UTF-8" } : process.env;
  const child = spawn(command, args, {
    cwd: options.cwd,
    env,
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  reapOnExit(child, GRACE_MS);
  const output: string[] = [];
  const note = (line: string): void => {
    if (output.push(line) > LINES_KEPT) output.shift();
    options.onLine?.(line);
  };
  for (const input of [child.stdout, child.stderr]) createInterface({ input }).on("line", note);
  child.on("error", (error) => note(`ERROR ${error.message}`));
  const ended = new Promise<boolean>((resolve) => child.once("close", (code) => resolve(code === 0)));
  return {
    pid: child.pid,
    ended,
    output,
    async stop() {
      child.kill("SIGTERM");
      const impatience = setTimeout(() => child.kill("SIGKILL"), GRACE_MS);
      await ended;
      clearTimeout(impatience);
    },
  };
}

/** Waits for `outcome`. If `signal` comes first, stops the JVM and then throws the signal's reason. */
export async function unlessAborted<T>(jvm: Jvm, outcome: Promise<T>, signal?: AbortSignal): Promise<T> {
  const stop = (): void => void jvm.stop();
  if (signal?.aborted) stop();
  signal?.addEventListener("abort", stop);
  const result = await outcome;
  signal?.removeEventListener("abort", stop);
  if (signal?.aborted) await jvm.ended;
  signal?.throwIfAborted();
  return result;
}
