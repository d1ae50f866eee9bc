import { Header, type HeaderData } from "tar/header";
import { Pax } from "tar/pax";
import { failure } from "../../problems/problem.ts";
import { byPath, contentOf, type Entry, type FileEntry, foldersOf, statOf } from "./entry.ts";

const blockSize = 512;

/** A tar stream that depends on the entries alone: sorted, owned by root, dated 1970. */
export function* tarOf(entries: readonly Entry[]): Generator<Uint8Array> {
  const folders = foldersOf(entries).map((folder) => ({ path: `${folder}/`, folder }));
  for (const entry of [...folders, ...entries].sort(byPath)) {
    const { path } = entry;
    if ("folder" in entry) yield headerOf({ path, type: "Directory", mode: 0o755 });
    else if ("link" in entry)
      yield headerOf({ path, type: "SymbolicLink", mode: 0o777, linkpath: entry.link });
    else yield* fileOf(entry);
  }
  yield Buffer.alloc(2 * blockSize);
}

function* fileOf(entry: FileEntry): Generator<Uint8Array> {
  const { size, mode } = statOf(entry);
  yield headerOf({ path: entry.path, type: "File", mode, size });
  let written = 0;
  for (const chunk of contentOf(entry)) {
    written += chunk.length;
    yield chunk;
  }
  if (written !== size) {
    throw failure("build-io-failed", `\`${entry.path}\` changed while it was being packed.`, {
      hint: "Build again.",
    });
  }
  yield Buffer.alloc((blockSize - (size % blockSize)) % blockSize);
}

function headerOf(data: HeaderData): Buffer {
  const fields = { size: 0, uid: 0, gid: 0, mtime: new Date(0), ...data };
  const block = Buffer.alloc(blockSize);
  const needsPax = new Header(fields).encode(block);
  return needsPax ? Buffer.concat([new Pax(fields).encode(), block]) : block;
}
