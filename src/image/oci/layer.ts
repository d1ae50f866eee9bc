import { Readable } from "node:stream";
import { createGzip } from "node:zlib";
import type { Entry } from "./entry.ts";
import { type Descriptor, mediaTypes } from "./format.ts";
import { type BlobStore, Digester } from "./store.ts";
import { tarOf } from "./tar.ts";

export interface Layer {
  readonly name: string;
  readonly descriptor: Descriptor;
  /** The digest before compression. */
  readonly diffId: string;
}

export async function createLayer(store: BlobStore, name: string, entries: readonly Entry[]): Promise<Layer> {
  const uncompressed = new Digester();
  const gzip: Readable = Readable.from(uncompressed.pass(tarOf(entries))).compose(createGzip());
  const blob = await store.add(withoutSystemMark(gzip));
  return { name, descriptor: { mediaType: mediaTypes.layer, ...blob }, diffId: uncompressed.result().digest };
}

/** The tenth byte of a gzip stream names the system that made it. 255 is "unknown". */
async function* withoutSystemMark(gzip: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let markAt = 9;
  for await (const chunk of gzip) {
    if (markAt >= 0 && markAt < chunk.length) chunk[markAt] = 255;
    markAt -= chunk.length;
    yield chunk;
  }
}
