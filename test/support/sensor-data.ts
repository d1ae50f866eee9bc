import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { bin } from "./cli.ts";
import { repository, tempFolder, writeFiles } from "./files.ts";

const template = join(repository, "templates/sensor-data");

export const sampleReadings = readFileSync(join(template, "test-data/readings.jsonl"), "utf8")
  .trim()
  .split("\n");

/** A copy of the default template, with these files laid over it. */
export function sensorData(files: Record<string, string | Uint8Array> = {}) {
  const folder = tempFolder();
  cpSync(template, folder, {
    recursive: true,
    filter: (path) => !/\/(target|generated|node_modules)$/.test(path),
  });
  writeFiles(folder, files);
  return folder;
}

/** Verifies an application, checks its types and runs its tests, with this repository's packages. Gives the output. */
export async function runOwnTests(folder: string, env: Record<string, string> = {}, filter = "") {
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(repository, join(folder, "node_modules/streamwright"));
  for (const name of ["vitest", "@types", ".bin", "pg"])
    symlinkSync(join(repository, "node_modules", name), join(folder, "node_modules", name));
  const script =
    'node "$0" verify-blueprint; node_modules/.bin/tsc; node_modules/.bin/vitest run --testTimeout=60000 $1';
  const own = Object.entries(process.env).filter(([name]) => !name.startsWith("VITEST"));
  const { stdout } = await promisify(execFile)("sh", ["-ec", script, bin, filter], {
    cwd: folder,
    env: { ...Object.fromEntries(own), NO_COLOR: "1", ...env },
  }).catch((failure) => {
    throw new Error(`${failure.message}\n${failure.stdout}`);
  });
  return stdout;
}
