import type { BigIntStats } from "node:fs";
import { lstat, readdir, realpath, stat } from "node:fs/promises";
import { join, posix, sep } from "node:path";
import { allUnder, parseGlob } from "./glob.ts";

/** What tells that a file has changed, without reading it. */
export interface Stamp {
  readonly size: number;
  /** Epoch nanoseconds. */
  readonly modified: string;
  /** With the time of its birth, since a deleted file's number is soon given to another. */
  readonly inode: string;
}

export interface Listed extends Stamp {
  /** Within the volume. */
  readonly path: string;
}

export interface Listing {
  readonly files: Listed[];
  /** By path, why a file or a folder could not be looked at. */
  readonly faults: Map<string, string>;
}

/** What is hidden, bookkeeping such as `_SUCCESS` or a commit log, or still being written under another name. */
const ignored =
  /^(?:[._]|~\$|lost\+found$)|(?:~|\.(?:te?mp|part|partial|filepart|crdownload|inprogress|swp|_copying_))$/i;

/** A folder such as `city=Oslo` is named by the data, so it may look like anything. */
const namesValue = /^[^.].*=/;

const statsAtOnce = 64;

export function stampOf({ size, mtimeNs, ino, birthtimeNs }: BigIntStats): Stamp {
  return { size: Number(size), modified: String(mtimeNs), inode: `${ino}:${birthtimeNs}` };
}

export function sameStamp(a: Stamp, b: Stamp): boolean {
  return a.size === b.size && a.modified === b.modified && a.inode === b.inode;
}

export function isMissing(thrown: unknown): boolean {
  return ["ENOENT", "ENOTDIR"].includes((thrown as NodeJS.ErrnoException).code ?? "");
}

/** The files that `pattern` names. Links are followed within the volume, and a file with several names is listed under one. */
export async function listFiles(folder: string, pattern: string): Promise<Listing> {
  const listing: Listing = { files: [], faults: new Map() };
  const seen = new Set<string>();

  async function attempt<T>(path: string, look: (full: string) => Promise<T>): Promise<T | undefined> {
    try {
      return await look(join(folder, path));
    } catch (thrown) {
      if (!isMissing(thrown)) listing.faults.set(path, (thrown as Error).message);
      else if (path.includes("\uFFFD")) listing.faults.set(path, "its name is not UTF-8");
      return undefined;
    }
  }
  const statOf = (path: string): Promise<BigIntStats | undefined> =>
    attempt(path, (full) => stat(full, { bigint: true }));

  /** Whoever may leave files here could otherwise have the streamlet's own credentials read into a topic. */
  async function statWithin(full: string): Promise<BigIntStats> {
    const own = await lstat(full, { bigint: true });
    if (!own.isSymbolicLink()) return own;
    const target = join(await realpath(full), sep);
    for (const root of [folder, join(folder, glob.base)])
      if (target.startsWith(join(await realpath(root), sep))) return stat(full, { bigint: true });
    throw new Error("it is a link that leads out of the volume");
  }

  const literal = posix.join(".", pattern).replace(/\/$/, "");
  // A folder may well have brackets in its name.
  const glob = (await statOf(literal)) === undefined ? await parseGlob(literal) : allUnder(literal);

  async function visit(path: string, stats: BigIntStats | undefined, depth: number): Promise<void> {
    if (!(stats?.isFile() ? glob.matches(path) : stats?.isDirectory() && depth < glob.depth)) return;
    if (stats?.isFile() && depth > 0 && ignored.test(posix.basename(path))) return;
    const { dev, ino } = stats as BigIntStats;
    if (ino !== 0n && seen.has(`${dev}:${ino}`)) return;
    seen.add(`${dev}:${ino}`);
    if (stats?.isFile()) {
      listing.files.push({ path, ...stampOf(stats) });
      return;
    }
    const names = (await attempt(path, (full) => readdir(full))) ?? [];
    const paths = names
      .filter((name) => !ignored.test(name) || namesValue.test(name))
      .sort()
      .map((name) => posix.join(path, name));
    for (let from = 0; from < paths.length; from += statsAtOnce) {
      const some = paths.slice(from, from + statsAtOnce);
      const found = await Promise.all(some.map((each) => attempt(each, statWithin)));
      for (const [at, each] of some.entries()) await visit(each, found[at], depth + 1);
    }
  }

  await visit(glob.base || ".", await statOf(glob.base || "."), 0);
  return listing;
}
