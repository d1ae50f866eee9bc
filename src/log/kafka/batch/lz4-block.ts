import { loadNative } from "../../../common/native.ts";

interface BlockCodec {
  /** Undefined if it gave up on bytes that do not compress. */
  compress(bytes: Buffer): Uint8Array | undefined;
  /** Throws if the block is damaged or holds more than `limit` bytes. */
  decompress(block: Buffer, limit: number): Uint8Array;
}

type NativeLz4 = Record<"compressSync" | "uncompressSync", (bytes: Buffer) => Buffer>;

/** lz4-napi keeps the size of the original before each block. */
const SIZE_BYTES = 4;

const native = loadNative<NativeLz4>("lz4-napi");

export const lz4Blocks: BlockCodec = native ? nativeCodec(native) : await portableCodec();

function nativeCodec({ compressSync, uncompressSync }: NativeLz4): BlockCodec {
  return {
    compress: (bytes) => compressSync(bytes).subarray(SIZE_BYTES),
    decompress(block, limit) {
      const sized = Buffer.concat([Buffer.alloc(SIZE_BYTES), block]);
      sized.writeUInt32LE(limit);
      return uncompressSync(sized);
    },
  };
}

async function portableCodec(): Promise<BlockCodec> {
  const { compressBlock, compressBlockBound, uncompressBlock } = (await import("@rinsuki/lz4-ts")).default;
  return {
    compress(bytes) {
      const output = Buffer.allocUnsafe(compressBlockBound(bytes.length));
      const size = compressBlock(bytes, output, 0);
      return size === 0 ? undefined : output.subarray(0, size);
    },
    decompress(block, limit) {
      const output = Buffer.allocUnsafe(limit);
      return output.subarray(0, uncompressBlock(block, output));
    },
  };
}
