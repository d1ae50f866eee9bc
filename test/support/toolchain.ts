import { spawnSync } from "node:child_process";

/** Whether tests that need `what` can run. Where it is missing they skip and say so; in CI that fails. */
export function available(what: string, present: boolean) {
  if (present) return true;
  if (process.env.STREAMWRIGHT_REQUIRE_TOOLCHAINS)
    throw new Error(`${what} is missing, and CI may not skip.`);
  console.warn(`Skipping the tests that need ${what}: it is missing.`);
  return false;
}

export function onPath(command: string) {
  return spawnSync("sh", ["-c", 'command -v "$0"', command]).status === 0;
}
