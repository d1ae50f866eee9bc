// LZ4 frames around a library's blocks. The libraries' own frames will not do: lz4-napi takes one that is cut
// short for a whole one, and the portable library has none.
import { lz4Blocks } from "./lz4-block.ts";

const SIGNATURE = 0x184d2204;
/** The signature, independent blocks (Java reads no others) of 64 KiB, and the checksum of those two choices. */
const FRAME_HEADER = Buffer.from("04224d18604082", "hex");
const BLOCK_BYTES = 0x10000;
const STORED_AS_IS = 0x80000000;
const FLAG = { dictionary: 0x01, contentSize: 0x08, blockChecksums: 0x10, independent: 0x20 } as const;
/** How far back a block may refer. */
const WINDOW_BYTES = 0x10000;
/** No byte of a block stands for more than this many. */
const LARGEST_RATIO = 255;

export function compressLz4(input: Buffer): Buffer {
  const parts: Uint8Array[] = [FRAME_HEADER];
  for (let start = 0; start < input.length; start += BLOCK_BYTES) {
    const plain = input.subarray(start, start + BLOCK_BYTES);
    const packed = lz4Blocks.compress(plain) ?? plain;
    if (packed.length < plain.length) parts.push(uint32(packed.length), packed);
    else parts.push(uint32(STORED_AS_IS + plain.length), plain);
  }
  return Buffer.concat([...parts, uint32(0)]);
}

/** The frame's own checksums are skipped, since the batch's covers the same bytes. */
export function decompressLz4(frame: Buffer): Buffer {
  const flags = frame.readUInt8(4);
  if (frame.readUInt32LE(0) !== SIGNATURE || flags & FLAG.dictionary)
    throw new Error("it is no plain LZ4 frame");
  const blockLimit = 1 << (8 + 2 * ((frame.readUInt8(5) >>> 4) & 7));
  const parts: Uint8Array[] = [];
  let window = Buffer.alloc(0);
  for (let at = flags & FLAG.contentSize ? 15 : 7; ; ) {
    const header = frame.readUInt32LE(at);
    if (header === 0) return Buffer.concat(parts);
    const block = frame.subarray(at + 4, at + 4 + (header % STORED_AS_IS));
    const plain = header >= STORED_AS_IS ? block : decompressBlock(block, window, blockLimit);
    parts.push(plain);
    if (!(flags & FLAG.independent)) window = Buffer.concat([window, plain]).subarray(-WINDOW_BYTES);
    at += 4 + block.length + (flags & FLAG.blockChecksums ? 4 : 0);
  }
}

function decompressBlock(block: Buffer, window: Buffer, blockLimit: number): Uint8Array {
  const limit = window.length + Math.min(blockLimit, LARGEST_RATIO * block.length);
  try {
    const whole = window.length === 0 ? block : withLiteralsFirst(window, block);
    return lz4Blocks.decompress(whole, limit).subarray(window.length);
  } catch (cause) {
    throw new Error("an LZ4 block is damaged", { cause });
  }
}

/**
 * Makes a block that refers to earlier bytes independent, by adding those to the literals that it begins with.
 * Their number is in the high half of the first byte, and from 15 on in further bytes, up to one below 255.
 */
function withLiteralsFirst(literals: Buffer, block: Buffer): Buffer {
  const token = block.readUInt8(0);
  let count = token >>> 4;
  let at = 1;
  for (let more = count === 15 ? 255 : 0; more === 255; count += more) more = block.readUInt8(at++);
  count += literals.length;
  const head = [(Math.min(count, 15) << 4) | (token & 15)];
  for (let rest = count - 15; rest >= 0; rest -= 255) head.push(Math.min(rest, 255));
  return Buffer.concat([Buffer.from(head), literals, block.subarray(at)]);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}
