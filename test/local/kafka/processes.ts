import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { build } from "esbuild";
import { onTestFinished } from "vitest";
import { repository, tempFolder } from "../../support/files.ts";

/**
 * Bundles a script that imports from "./src/…", dependencies and all, and runs it as the leader of a process
 * group. Resolves with the first line that it prints.
 */
export async function startScript(contents: string) {
  const folder = tempFolder({ "package.json": "{}" });
  for (const name of ["dist", "resources"]) symlinkSync(join(repository, name), join(folder, name));
  const outfile = join(folder, "script.mjs");
  await build({
    stdin: { contents, resolveDir: repository, loader: "ts" },
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
  });
  const script = spawn(process.execPath, [outfile], { detached: true, stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void script.kill("SIGKILL"));
  const exited = once(script, "exit");
  const { value: line } = await createInterface({ input: script.stdout })[Symbol.asyncIterator]().next();
  return { pid: script.pid!, line: line as string | undefined, exited };
}

const ps = (...args: string[]) => spawnSync("ps", args, { encoding: "utf8" }).stdout;

export function childrenOf(parent: number) {
  const rows = ps("-A", "-o", "pid=,ppid=").trim().split("\n");
  return rows
    .map((row) => row.trim().split(/\s+/).map(Number))
    .flatMap(([pid, ppid]) => (ppid === parent ? [pid!] : []));
}

/** An orphan that nobody has collected does not count. */
export function isRunning(pid: number, command = "") {
  const row = ps("-o", "stat=,args=", "-p", `${pid}`).trim();
  return row !== "" && !row.startsWith("Z") && row.includes(command);
}
