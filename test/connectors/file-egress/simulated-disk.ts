import { posix } from "node:path";
import type { Disk } from "../../../src/connectors/file-egress/disk.ts";

interface File {
  text: string;
  synced: number;
}
type Names = Map<string, File | "folder">;

const failure = (code: string, path: string) => Object.assign(new Error(`${code}: ${path}`), { code });

/** A file system that promises no more than POSIX: what has not been synced may or may not outlast the power. */
export class SimulatedDisk {
  names: Names = new Map([[".", "folder"]]);
  #durable = new Map(this.names);
  #changes: { folder: string; synced: boolean; apply(names: Names): void }[] = [];

  losePower(random: () => number) {
    const names = new Map(this.#durable);
    for (const change of this.#changes) if (change.synced || random() < 0.5) change.apply(names);
    for (const [path, file] of [...names].sort(([a], [b]) => a.length - b.length)) {
      if (!names.has(posix.dirname(path))) names.delete(path);
      if (file === "folder") continue;
      file.text = file.text.slice(0, file.synced + Math.floor(random() * (file.text.length - file.synced)));
      file.synced = file.text.length;
    }
    this.names = names;
    this.#durable = new Map(names);
    this.#changes = [];
  }

  files(pattern: RegExp) {
    return [...this.names].flatMap(([path, file]) =>
      file !== "folder" && pattern.test(path) ? [{ path, text: file.text }] : [],
    );
  }

  /** One process's view. Each system call first waits for `step`, which may fail it or never end. */
  through(step: () => Promise<void>): Disk {
    const found = async (path: string) => {
      await step();
      return this.#found(path) as File;
    };
    const disk: Disk = {
      show: (path) => path,
      makeFolder: async (path) => {
        await step();
        if (!this.names.has(path)) this.#change(path, (names) => names.set(path, "folder"));
      },
      list: async (folder) => {
        await found(folder);
        return this.#within(folder).map((path) => posix.basename(path));
      },
      async *lines(path) {
        yield* (await found(path)).text.split("\n").filter(Boolean);
      },
      append: async (path, content) => {
        await step();
        const file = (this.names.get(path) as File) ?? { text: "", synced: 0 };
        if (!this.names.has(path)) this.#change(path, (names) => names.set(path, file));
        const text = Buffer.from(content).toString();
        file.text += text.slice(0, text.length >> 1);
        await step();
        file.text += text.slice(text.length >> 1);
      },
      syncFile: async (path) => {
        const file = await found(path);
        file.synced = file.text.length;
        return file.synced;
      },
      syncFolder: async (folder) => {
        await found(folder);
        for (const change of this.#changes) change.synced ||= change.folder === folder;
      },
      rename: async (from, to) => {
        await step();
        const file = this.#found(from);
        this.#change(to, (names) => names.set(to, file).delete(from));
      },
      remove: async (path) => {
        do {
          await step();
          const [next = path] = this.#within(path);
          if (this.names.has(next)) this.#change(next, (names) => names.delete(next));
        } while (this.names.has(path));
      },
    };
    return disk;
  }

  #found(path: string) {
    const found = this.names.get(path);
    if (found === undefined) throw failure("ENOENT", path);
    return found;
  }

  #within(folder: string) {
    return [...this.names.keys()].filter((path) => path !== "." && posix.dirname(path) === folder);
  }

  #change(path: string, apply: (names: Names) => unknown) {
    const folder = posix.dirname(path);
    this.#found(folder);
    apply(this.names);
    this.#changes.push({ folder, synced: false, apply });
  }
}
