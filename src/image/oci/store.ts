import { createHash, randomUUID } from "node:crypto";
import { closeSync, createWriteStream, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { mkdir, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Blob, type Descriptor, hexOf } from "./format.ts";

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Files named by their digests. Several builds may share a folder: a blob appears whole or not at all. */
export class BlobStore {
  readonly #folder: string;
  readonly #fallback: BlobStore | undefined;

  /** Blobs of `fallback` can be read through this store too. */
  constructor(folder: string, fallback?: BlobStore) {
    this.#folder = folder;
    this.#fallback = fallback;
  }

  path(digest: string): string {
    const own = join(this.#folder, hexOf(digest));
    return this.#fallback && !existsSync(own) ? this.#fallback.path(digest) : own;
  }

  /** Reads the blob through, so that a damaged one counts as absent. */
  has(digest: string): boolean {
    return existsSync(this.path(digest)) && digestOfFile(this.path(digest)) === digest;
  }

  read(digest: string): Promise<Buffer> {
    return readFile(this.path(digest));
  }

  /** `check` may throw to refuse the content before anyone can see it. */
  async add(chunks: Chunks, check?: (blob: Blob) => void): Promise<Blob> {
    await mkdir(this.#folder, { recursive: true });
    const partial = join(this.#folder, `${randomUUID()}.partial`);
    const digester = new Digester();
    try {
      await pipeline(digester.pass(chunks), createWriteStream(partial));
      const blob = digester.result();
      check?.(blob);
      await rename(partial, join(this.#folder, hexOf(blob.digest)));
      return blob;
    } finally {
      await rm(partial, { force: true });
    }
  }

  async addJson(mediaType: string, value: object): Promise<Descriptor> {
    return { mediaType, ...(await this.add([Buffer.from(JSON.stringify(value))])) };
  }
}

/** Takes the digest and size of bytes on their way elsewhere. */
export class Digester {
  readonly #hash = createHash("sha256");
  #size = 0;

  async *pass(chunks: Chunks): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.#hash.update(chunk);
      this.#size += chunk.length;
      yield chunk;
    }
  }

  result(): Blob {
    return { digest: `sha256:${this.#hash.digest("hex")}`, size: this.#size };
  }
}

export function digestOfFile(file: string): string {
  const hash = createHash("sha256");
  for (const chunk of chunksOf(file)) hash.update(chunk);
  return `sha256:${hash.digest("hex")}`;
}

/** Synchronous, because packages are thousands of small files, and a stream for each costs more than its read. */
export function* chunksOf(file: string): Generator<Uint8Array> {
  const descriptor = openSync(file, "r");
  try {
    const size = Math.min(fstatSync(descriptor).size + 1, 1 << 20);
    for (;;) {
      const chunk = Buffer.allocUnsafe(size);
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      yield chunk.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}
