import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { ancestors } from "../common/paths.ts";

/** A path in the running copy of Streamwright, whether this code runs from `src/` or from `dist/`. */
export function installationPath(...segments: readonly string[]): string {
  const folder = ancestors(import.meta.dirname).find((each) => existsSync(join(each, "package.json")));
  return join(folder ?? "/", ...segments);
}

export function installedVersion(): string {
  return (JSON.parse(readFileSync(installationPath("package.json"), "utf8")) as { version: string }).version;
}

/** A path in the folder that keeps what was fetched or built once for all of a user's projects. */
export function cachePath(name: string, env: NodeJS.ProcessEnv = process.env): string {
  const caches = env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return resolve(env.STREAMWRIGHT_CACHE || join(caches, "streamwright"), name);
}
