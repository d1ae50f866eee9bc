import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { processState } from "../../common/process-state.ts";
import { cacheFolder } from "../files/cache.ts";
import { replaceFile, writing } from "../files/write-file.ts";

// Each compilation has a folder named after its content, which never changes once written. So commands may
// run side by side, and an application may go on running from one folder while edits make others.

/** A module that could not be compiled throws the symbol of this name. Its problem has been reported. */
export const reportedMark = "streamwright.reported";

const folderPrefix = "code-";
const leaseSuffix = ".lease";

/** How long a folder outlives its last user. */
const graceMs = 10 * 60_000;

const timesImported = new Map<string, number>();
const leases = new Set<string>();

/** Stores a compilation, clears away those that nobody uses, and returns its folder. */
export function storeCode(root: string, digest: string, files: ReadonlyMap<string, Uint8Array>): string {
  const cache = cacheFolder(root);
  const folder = join(cache, folderPrefix + digest);
  for (const [name, content] of files) replaceFile(join(folder, name), content);
  for (const name of readdirSync(cache)) {
    if (name.startsWith(folderPrefix) && join(cache, name) !== folder) removeIfUnused(join(cache, name));
  }
  return folder;
}

/**
 * A folder with this compilation that stays until this process ends and that it has not imported yet.
 * Node runs a path only once, so after the first time that is a copy.
 */
export function leaseCode(folder: string): string {
  const times = timesImported.get(folder) ?? 0;
  timesImported.set(folder, times + 1);
  const fresh = times === 0 ? folder : `${folder}-${times}`;
  for (const name of fresh === folder ? [] : readdirSync(folder)) {
    if (/\.mjs(?:\.map)?$/.test(name)) replaceFile(join(fresh, name), readFileSync(join(folder, name)));
  }
  const lease = join(fresh, process.pid + leaseSuffix);
  writing(lease, () => writeFileSync(lease, ""));
  if (leases.size === 0) process.once("exit", release);
  leases.add(lease);
  return fresh;
}

function release(): void {
  for (const lease of leases) rmSync(lease, { force: true });
}

/** Taking or releasing a lease changes the folder's time, which is thus the time of its last use. */
function removeIfUnused(folder: string): void {
  try {
    if (Date.now() - statSync(folder).mtimeMs < graceMs) return;
    const users = readdirSync(folder).filter((name) => name.endsWith(leaseSuffix));
    if (users.every((name) => processState(Number.parseInt(name, 10)) === "gone"))
      rmSync(folder, { recursive: true });
  } catch {
    // Another command is clearing up too, or the folder is another user's.
  }
}
