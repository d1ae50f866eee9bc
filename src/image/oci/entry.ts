import { chmodSync, copyFileSync, mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { compareText } from "../../common/collections.ts";
import { digestOf } from "./format.ts";
import { chunksOf, digestOfFile } from "./store.ts";

/** A file to ship. Its `path` is relative and uses `/`. Times, owners and the umask have no part in it. */
export type Entry = FileEntry | { readonly path: string; readonly link: string };

export type FileEntry =
  { readonly path: string; readonly text: string } | { readonly path: string; readonly file: string };

export function byPath(a: { readonly path: string }, b: { readonly path: string }): number {
  return compareText(a.path, b.path);
}

/** Sorted, and each path once. */
export function sortedUnique<T extends Entry>(entries: readonly T[]): T[] {
  return [...new Map(entries.map((entry) => [entry.path, entry])).values()].sort(byPath);
}

/** The entries as they lie in this absolute folder of an image. */
export function under(folder: string, entries: readonly Entry[]): Entry[] {
  return entries.map((entry) => ({ ...entry, path: `${folder.slice(1)}/${entry.path}` }));
}

export function statOf(entry: FileEntry): { size: number; mode: number } {
  if ("text" in entry) return { size: Buffer.byteLength(entry.text), mode: 0o644 };
  const { size, mode } = statSync(entry.file);
  return { size, mode: mode & 0o100 ? 0o755 : 0o644 };
}

export function contentOf(entry: FileEntry): Iterable<Uint8Array> {
  return "text" in entry ? [Buffer.from(entry.text)] : chunksOf(entry.file);
}

export function digestOfEntries(entries: readonly Entry[]): string {
  const parts: unknown[] = [];
  for (const entry of sortedUnique(entries)) {
    if ("file" in entry) parts.push([entry.path, digestOfFile(entry.file), statOf(entry).mode]);
    else parts.push([entry.path, "text" in entry ? digestOf(entry.text) : entry.link]);
  }
  return digestOf(JSON.stringify(parts));
}

/** Modes are set outright, because a Dockerfile copies them and the container runs as another user. */
export function writeEntries(folder: string, entries: readonly Entry[]): void {
  for (const path of ["", ...foldersOf(entries)]) {
    mkdirSync(join(folder, path), { recursive: true });
    chmodSync(join(folder, path), 0o755);
  }
  for (const entry of entries) {
    const file = join(folder, entry.path);
    if ("link" in entry) {
      symlinkSync(entry.link, file, "junction");
    } else {
      if ("text" in entry) writeFileSync(file, entry.text);
      else copyFileSync(entry.file, file);
      chmodSync(file, statOf(entry).mode);
    }
  }
}

export function foldersOf(entries: readonly Entry[]): string[] {
  const folders = new Set<string>();
  for (const { path } of entries) {
    for (let folder = dirname(path); folder !== "."; folder = dirname(folder)) folders.add(folder);
  }
  return [...folders];
}
