import { randomBytes } from "node:crypto";
import { posix } from "node:path";
import { CommitLog, type ListedFile } from "./commit-log.ts";
import { type Disk, makeFolders, syncWhole } from "./disk.ts";
import type { OffsetRange } from "./offset-ranges.ts";

/**
 * One partition's part of the output folder, held by one writer at a time. A file is written in a staging folder,
 * belongs to the output once the commit log lists it, and is only then renamed to where readers look.
 */
export class FileCommitter {
  readonly #disk: Disk;
  readonly #staging: string;
  readonly #lease: string;
  readonly #commitLog: CommitLog;

  private constructor(disk: Disk, name: string) {
    this.#disk = disk;
    this.#staging = `_staging/${name}`;
    this.#lease = `${this.#staging}/${unique()}.lease`;
    this.#commitLog = new CommitLog(disk, `_commits/${name}`, this.#lease);
  }

  /** Shuts out every earlier writer, and finishes or undoes what it left. */
  static async takeOver(disk: Disk, name: string): Promise<FileCommitter> {
    const committer = new FileCommitter(disk, name);
    const staging = committer.#staging;
    const staged = async (ending: string): Promise<string[]> =>
      (await disk.list(staging)).filter((each) => each.endsWith(ending)).map((each) => `${staging}/${each}`);
    await makeFolders(disk, [staging, `_commits/${name}`]);
    // Each writer shows its lease before it looks for others, so of two that race, at most one keeps its own.
    await disk.makeFolder(committer.#lease);
    // Listed before the leases, so that these are only files of writers whom it then shuts out, never a successor's.
    const leftovers = await staged(".tmp");
    for (const lease of await staged(".lease")) if (lease !== committer.#lease) await disk.remove(lease);
    await committer.#publish(await committer.#commitLog.read());
    for (const leftover of leftovers) await disk.remove(leftover);
    return committer;
  }

  get offsets(): readonly OffsetRange[] {
    return this.#commitLog.offsets;
  }

  /** A path that no writer has used. Those of one partition sort by their commits. */
  newPath(folder: string, partition: number, extension: string): string {
    const commit = String(this.#commitLog.nextNumber).padStart(8, "0");
    return posix.join(folder, `part-${partition}-${commit}-${unique()}.${extension}`);
  }

  append(path: string, bytes: Uint8Array): Promise<void> {
    return this.#disk.append(this.#stagedAt(path), bytes);
  }

  /** Each step is on disk before the next begins. */
  async commit(files: readonly ListedFile[], offsets: readonly OffsetRange[]): Promise<void> {
    for (const { path, bytes } of files) await syncWhole(this.#disk, this.#stagedAt(path), bytes);
    await this.#disk.syncFolder(this.#staging);
    await this.#commitLog.add(files, offsets);
    await this.#publish(files);
    await this.#commitLog.compactIfDue();
  }

  async isTakenOver(): Promise<boolean> {
    return !(await this.#isStaged(this.#lease));
  }

  /** `unfinished` are files that were never offered to `commit`. */
  async release(unfinished: readonly string[]): Promise<void> {
    for (const path of unfinished) await this.#disk.remove(this.#stagedAt(path));
    await this.#disk.remove(this.#lease);
  }

  /** Any writer may do this, and again: a file that is no longer staged has been published. */
  async #publish(files: readonly ListedFile[]): Promise<void> {
    const folders = new Set(files.map(({ path }) => posix.dirname(path)));
    await makeFolders(this.#disk, folders);
    for (const { path } of files) {
      const staged = this.#stagedAt(path);
      await this.#disk.rename(staged, path).catch(async (error: NodeJS.ErrnoException) => {
        if (error.code !== "ENOENT" || (await this.#isStaged(staged))) throw error;
      });
    }
    for (const folder of folders) await this.#disk.syncFolder(folder);
  }

  async #isStaged(path: string): Promise<boolean> {
    return (await this.#disk.list(this.#staging)).includes(posix.basename(path));
  }

  /** Without its format's extension, which a reader's pattern might match. */
  #stagedAt(path: string): string {
    return `${this.#staging}/${posix.parse(path).name}.tmp`;
  }
}

function unique(): string {
  return randomBytes(8).toString("hex");
}
