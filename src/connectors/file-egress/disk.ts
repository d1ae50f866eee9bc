import { createReadStream } from "node:fs";
import { appendFile, mkdir, open, readdir, rename, rm } from "node:fs/promises";
import { join, posix } from "node:path";

/** All that is asked of a file system. Paths are relative to one folder, with `/` between their names. */
export interface Disk {
  /** A path as messages show it. */
  show(path: string): string;
  /** Not its parents. It may exist already. */
  makeFolder(path: string): Promise<void>;
  list(folder: string): Promise<string[]>;
  lines(file: string): AsyncIterable<string>;
  /** Creates the file if it is missing. Nothing stays open, so files need not be counted against a limit. */
  append(file: string, content: Uint8Array | string): Promise<void>;
  /** Makes a file's bytes outlast a loss of power, and says how many there are. */
  syncFile(file: string): Promise<number>;
  /** The same for the names in a folder. */
  syncFolder(folder: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  /** A file, or a folder with all in it. It may be gone already. */
  remove(path: string): Promise<void>;
}

/** How Windows and some network file systems, which write names through at once, refuse to sync a folder. */
const cannotSyncFolders = ["EINVAL", "ENOTSUP", "EISDIR", "EPERM"];

export function localDisk(root: string): Disk {
  const at = (path: string): string => join(root, path);
  async function sync(path: string, flags: string): Promise<number> {
    const handle = await open(at(path), flags);
    try {
      await handle.sync();
      return (await handle.stat()).size;
    } finally {
      await handle.close();
    }
  }
  return {
    show: at,
    makeFolder: (path) => unless(["EEXIST"], mkdir(at(path))),
    list: (folder) => readdir(at(folder)),
    async *lines(file) {
      let rest = "";
      for await (const chunk of createReadStream(at(file), "utf8")) {
        const lines = (rest + chunk).split("\n");
        rest = lines.pop() as string;
        yield* lines;
      }
      if (rest !== "") yield rest;
    },
    append: (file, content) => appendFile(at(file), content),
    syncFile: (file) => sync(file, "r+"),
    syncFolder: (folder) => unless(cannotSyncFolders, sync(folder, "r")),
    rename: (from, to) => rename(at(from), at(to)),
    remove: (path) => rm(at(path), { recursive: true, force: true, maxRetries: 5 }),
  };
}

/** Makes folders and their parents, so that they outlast a loss of power. */
export async function makeFolders(disk: Disk, folders: Iterable<string>): Promise<void> {
  const paths = new Set<string>();
  for (const folder of folders) {
    const names = folder.split("/").filter((name) => name !== "" && name !== ".");
    for (let depth = 1; depth <= names.length; depth++) paths.add(names.slice(0, depth).join("/"));
  }
  for (const path of paths) await disk.makeFolder(path);
  for (const parent of new Set([...paths].map(posix.dirname))) await disk.syncFolder(parent);
}

/** Syncs a file that was made by appending, which begins it again if it is removed in between. */
export async function syncWhole(disk: Disk, file: string, bytes: number): Promise<void> {
  if ((await disk.syncFile(file)) !== bytes) throw new Error(`something else has changed ${disk.show(file)}`);
}

async function unless(harmless: readonly string[], work: Promise<unknown>): Promise<void> {
  await work.catch((error: NodeJS.ErrnoException) => {
    if (!harmless.includes(error.code ?? "")) throw error;
  });
}
