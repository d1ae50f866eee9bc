import { gunzipSync, gzipSync } from "node:zlib";

/** In the order of their numbers in a batch's attributes. */
export const CODEC_NAMES = ["none", "gzip", "snappy", "lz4", "zstd"] as const;

export interface Codec {
  readonly id: number;
  compress(bytes: Buffer): Uint8Array;
  decompress(bytes: Buffer): Buffer;
}

const loaded = new Map<number, Promise<Codec>>();

/** Each library is loaded when the first batch needs it. Undefined for no compression. */
export function loadCodec(id: number): Promise<Codec> | undefined {
  if (id === 0) return undefined;
  const codec = loaded.get(id) ?? load(id);
  loaded.set(id, codec);
  return codec;
}

async function load(id: number): Promise<Codec> {
  switch (CODEC_NAMES[id]) {
    case "gzip":
      return { id, compress: (bytes) => gzipSync(bytes), decompress: (bytes) => gunzipSync(bytes) };
    case "lz4": {
      const { compressLz4, decompressLz4 } = await import("./lz4.ts");
      return { id, compress: compressLz4, decompress: decompressLz4 };
    }
    case "snappy": {
      const { compressSnappy, decompressSnappy } = await import("./snappy.ts");
      return { id, compress: compressSnappy, decompress: decompressSnappy };
    }
    case "zstd": {
      // Two libraries, as the one that compresses must guess the size of Java's frames, which do not state it.
      const [{ Zstd }, { decompress }] = await Promise.all([import("@hpcc-js/wasm-zstd"), import("fzstd")]);
      const zstd = await Zstd.load();
      return {
        id,
        compress: (bytes) => zstd.compress(bytes),
        decompress: (bytes) => Buffer.from(decompress(bytes)),
      };
    }
    default:
      throw new Error(`its compression, number ${id}, is unknown`);
  }
}
