import { type FSWatcher, statSync, watch } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { orUndefined } from "../../common/errors.ts";
import { Notifier } from "../../common/promises.ts";
import { messageOf } from "../../problems/problem.ts";

/** An editor saves in several steps, and a checkout writes many files. */
const quietMs = 40;
const longestBurstMs = 1000;

/** Notices changes in some folders. It watches no file itself, since editors save by replacing files. */
export class FolderWatcher {
  readonly #matters: (path: string, isFolder: boolean) => boolean;
  readonly #warn: (message: string) => void;
  readonly #watchers = new Map<string, { readonly inode: number; readonly watcher?: FSWatcher }>();
  readonly #notifier = new Notifier();
  #dirty = false;
  #warned = false;
  #closed = false;

  constructor(matters: (path: string, isFolder: boolean) => boolean, warn: (message: string) => void) {
    this.#matters = matters;
    this.#warn = warn;
  }

  /** Watches these folders and no others. */
  watch(folders: ReadonlySet<string>): void {
    for (const [folder, { inode, watcher }] of this.#watchers) {
      if (folders.has(folder) && folderInode(folder) === inode) continue;
      watcher?.close();
      this.#watchers.delete(folder);
    }
    for (const folder of folders) {
      const inode = this.#watchers.has(folder) ? undefined : folderInode(folder);
      if (inode !== undefined) this.#watchers.set(folder, { inode, watcher: this.#open(folder) });
    }
  }

  /** Resolves as soon as `changed` has something to tell. */
  async firstChange(): Promise<void> {
    if (!this.#dirty && !this.#closed) await this.#notifier.wait();
  }

  /** Resolves once something has changed since the last call and all is quiet again, or it is closed. */
  async changed(): Promise<void> {
    await this.firstChange();
    for (const deadline = performance.now() + longestBurstMs; this.#dirty && performance.now() < deadline; ) {
      this.#dirty = false;
      await setTimeout(quietMs);
    }
  }

  close(): void {
    this.#closed = true;
    this.watch(new Set());
    this.#notifier.notify();
  }

  #open(folder: string): FSWatcher | undefined {
    try {
      return watch(folder, (_, name) => this.#noticed(join(folder, name ?? ""))).on("error", () =>
        this.#noticed(folder),
      );
    } catch (thrown) {
      const { code } = thrown as NodeJS.ErrnoException;
      if (this.#warned || code === "ENOENT" || code === "EACCES") return undefined;
      this.#warned = true;
      const cure = code === "ENOSPC" || code === "EMFILE" ? " Raise the limits in `fs.inotify`." : "";
      this.#warn(`Changes in ${folder} will go unnoticed: ${messageOf(thrown)}.${cure}`);
      return undefined;
    }
  }

  #noticed(path: string): void {
    const known = this.#watchers.get(path);
    if (!this.#matters(path, known !== undefined || folderInode(path) !== undefined)) return;
    // A folder that was removed and made again may well have its old inode.
    known?.watcher?.close();
    this.#watchers.delete(path);
    this.#dirty = true;
    this.#notifier.notify();
  }
}

function folderInode(path: string): number | undefined {
  const stats = orUndefined(() => statSync(path));
  return stats?.isDirectory() ? stats.ino : undefined;
}
