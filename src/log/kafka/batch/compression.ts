import { gunzipSync, gzipSync } from "node:zlib";
import { getOrCreate } from "../../../common/collections.ts";

/** In the order of their numbers in a batch's attributes. */
export const CODEC_NAMES = ["none", "gzip", "snappy", "lz4", "zstd"] as const;

export interface Codec {
  readonly id: number;
  compress(bytes: Buffer): Uint8Array;
  decompress(bytes: Buffer): Buffer;
}

const LOADERS: Readonly<Record<string, () => Promise<Omit<Codec, "id">>>> = {
  gzip: async () => ({ compress: gzipSync, decompress: gunzipSync }),
  async snappy() {
    const { compressSnappy, decompressSnappy } = await import("./snappy.ts");
    return { compress: compressSnappy, decompress: decompressSnappy };
  },
  async lz4() {
    const { compressLz4, decompressLz4 } = await import("./lz4.ts");
    return { compress: compressLz4, decompress: decompressLz4 };
  },
  async zstd() {
    // Two libraries, as the one that compresses must guess the size of Java's frames, which do not state it.
    const [{ Zstd }, { decompress }] = await Promise.all([import("@hpcc-js/wasm-zstd"), import("fzstd")]);
    const zstd = await Zstd.load();
    return {
      compress: (bytes) => zstd.compress(bytes),
      decompress: (bytes) => Buffer.from(decompress(bytes)),
    };
  },
};

const loaded = new Map<number, Promise<Codec>>();

/** Each library is loaded when the first batch needs it. Undefined for no compression. */
export function loadCodec(id: number): Promise<Codec> | undefined {
  return id === 0 ? undefined : getOrCreate(loaded, id, () => load(id));
}

async function load(id: number): Promise<Codec> {
  const loader = LOADERS[CODEC_NAMES[id] ?? ""];
  if (loader === undefined) throw new Error(`its compression, number ${id}, is unknown`);
  return { id, ...(await loader()) };
}
