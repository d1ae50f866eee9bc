import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { type Listed, stampOf } from "./listing.ts";

const chunkSize = 64 * 1024;
export const sampleSize = 4096;

/** The file is no longer the one that was listed, or the turn is over. The next look at the folder will tell what became of it. */
export class Changed extends Error {}

/** A file as far as it reached when it was listed. What has been added since is left for the next time. */
export class OpenFile {
  readonly path: string;
  readonly size: number;
  readonly #handle: FileHandle;
  readonly #listed: Listed;
  readonly #signal: AbortSignal;

  static async using<T>(
    folder: string,
    listed: Listed,
    signal: AbortSignal,
    use: (file: OpenFile) => Promise<T>,
  ): Promise<T> {
    const handle = await open(join(folder, listed.path));
    try {
      const file = new OpenFile(handle, listed, signal);
      await file.checkStamp();
      return await use(file);
    } finally {
      await handle.close();
    }
  }

  private constructor(handle: FileHandle, listed: Listed, signal: AbortSignal) {
    this.#handle = handle;
    this.#listed = listed;
    this.#signal = signal;
    this.path = listed.path;
    this.size = listed.size;
  }

  /** Throws unless it is as it was listed, or has grown. */
  async checkStamp(): Promise<void> {
    const listed = this.#listed;
    const { size, modified, inode } = stampOf(await this.#handle.stat({ bigint: true }));
    const grown = size > listed.size && inode === listed.inode;
    if (!grown && (size !== listed.size || modified !== listed.modified)) throw new Changed();
  }

  /** Fewer bytes where `end` is past the file's. They have an ArrayBuffer to themselves. */
  async read(start: number, end: number): Promise<Buffer<ArrayBuffer>> {
    // A checksum or a look ahead may go through gigabytes.
    if (this.#signal.aborted) throw new Changed();
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(end, this.size) - start));
    for (let filled = 0; filled < bytes.length; ) {
      const { bytesRead } = await this.#handle.read(bytes, filled, bytes.length - filled, start + filled);
      if (bytesRead === 0) throw new Changed();
      filled += bytesRead;
    }
    return bytes;
  }

  async *chunks(start: number, end = this.size, size = chunkSize): AsyncIterable<Buffer> {
    for (let at = start; at < end; at += size) yield await this.read(at, Math.min(end, at + size));
  }

  /** The CRC-32 of all before `end`, given that of all before `start`. */
  async checksum(end: number, start = 0, soFar = 0): Promise<number> {
    let sum = soFar;
    for await (const chunk of this.chunks(start, end, 16 * chunkSize)) sum = crc32(chunk, sum);
    return sum;
  }

  /** The CRC-32 of the file's first bytes before `end`. */
  head(end: number): Promise<number> {
    return this.checksum(Math.min(end, sampleSize));
  }

  /** That of its first bytes and of those just before `end`. */
  async sample(end: number): Promise<number> {
    return this.checksum(end, Math.max(sampleSize, end - sampleSize), await this.head(end));
  }
}
