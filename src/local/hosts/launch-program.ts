import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { loopback, untilListening } from "../../common/loopback.ts";
import { deferred } from "../../common/promises.ts";
import { signalIn } from "../../engines/jvm/launcher-output.ts";
import { type Program, prepareLaunch } from "../../engines/program.ts";
import { type LogEvent, logEvent, type ReplicaId } from "../events/events.ts";
import { manageChild } from "./child.ts";
import type { Instance } from "./host.ts";

/** Starts one life of a program. Its private folder is made in `parent`, and lasts as long as it does. */
export function launchProgram(
  program: Program,
  id: ReplicaId,
  parent: string,
  onLog: (event: LogEvent) => void,
): Instance {
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, `${process.pid}-`));
  const { command, args, env, cwd, readiness } = prepareLaunch(program, folder);
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    // Out of the terminal's process group: on Ctrl-C, we decide the order of stopping.
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const ready = deferred<undefined>();
  const life = manageChild(child, (line) => {
    const signal = readiness === "told" ? signalIn(line) : undefined;
    const logged = logEvent(id, line);
    if (signal === "ready") ready.resolve(undefined);
    else onLog(signal ? { ...logged, level: "error", message: `${signal.message}\n${signal.hint}` } : logged);
  });
  const over = new AbortController();
  child.once("spawn", async () => {
    if (readiness === "told") return;
    if (readiness === "started" || (await untilListening(loopback, readiness.port, over.signal)))
      ready.resolve(undefined);
  });
  const ended = life.ended.finally(() => {
    over.abort();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  return { ...life, ended, ready: ready.promise };
}
