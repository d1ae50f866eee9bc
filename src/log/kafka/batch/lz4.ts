// LZ4 frames. A block is a run of sequences, each some literal bytes and then a match: a distance back into
// the output and a length. A token byte holds both lengths, and 15 there means that more bytes follow.

const SIGNATURE = 0x184d2204;
/** The signature, independent blocks (Java reads no others) of 64 KiB, and the checksum of those two choices. */
const FRAME_HEADER = Buffer.from("04224d18604082", "hex");
const BLOCK_BYTES = 0x10000;
const STORED_AS_IS = 0x80000000;
const FLAG = { dictionary: 0x01, contentSize: 0x08, blockChecksums: 0x10 } as const;
const SHORTEST_MATCH = 4;
/** The format wants a block to end in five literals, and its last match to begin twelve bytes before the end. */
const LAST_LITERALS = 5;
const LAST_MATCH = 12;
const HASH_BITS = 13;

export function compressLz4(input: Buffer): Buffer {
  const output = Buffer.allocUnsafe(input.length + (input.length >>> 7) + 64);
  let at = FRAME_HEADER.copy(output);
  for (let start = 0; start < input.length; start += BLOCK_BYTES) {
    const block = input.subarray(start, start + BLOCK_BYTES);
    const packed = compressBlock(block, output, at + 4) - (at + 4);
    at = output.writeUInt32LE(packed < block.length ? packed : STORED_AS_IS + block.length, at);
    at += packed < block.length ? packed : block.copy(output, at);
  }
  return output.subarray(0, output.writeUInt32LE(0, at));
}

function compressBlock(block: Buffer, output: Buffer, start: number): number {
  const view = new DataView(block.buffer, block.byteOffset, block.length);
  const lastSeen = new Uint16Array(1 << HASH_BITS);
  let out = start;
  let literalsFrom = 0;
  const writeExcess = (length: number): void => {
    for (let rest = length - 15; rest >= 0; rest -= 255) output[out++] = Math.min(rest, 255);
  };
  const writeLiterals = (until: number, matchLength: number): void => {
    output[out++] = (Math.min(until - literalsFrom, 15) << 4) | Math.min(matchLength, 15);
    writeExcess(until - literalsFrom);
    for (let at = literalsFrom; at < until; at++) output[out++] = block[at] as number;
  };
  for (let at = 1; at < block.length - LAST_MATCH; ) {
    const word = view.getInt32(at, true);
    const hash = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS);
    const distance = at - (lastSeen[hash] as number);
    lastSeen[hash] = at;
    if (view.getInt32(at - distance, true) !== word) {
      at++;
      continue;
    }
    let end = at + SHORTEST_MATCH;
    while (end < block.length - LAST_LITERALS && block[end] === block[end - distance]) end++;
    writeLiterals(at, end - at - SHORTEST_MATCH);
    out = output.writeUInt16LE(distance, out);
    writeExcess(end - at - SHORTEST_MATCH);
    at = literalsFrom = end;
  }
  writeLiterals(block.length, 0);
  return out;
}

/** The frame's own checksums are passed over, since the batch's covers the same bytes. */
export function decompressLz4(frame: Buffer): Buffer {
  const flags = frame.readUInt8(4);
  if (frame.readUInt32LE(0) !== SIGNATURE || flags & FLAG.dictionary)
    throw new Error("it is no plain LZ4 frame");
  const blockLimit = 1 << (8 + 2 * ((frame.readUInt8(5) >>> 4) & 7));
  let output = Buffer.allocUnsafe(0);
  let out = 0;
  for (let at = flags & FLAG.contentSize ? 15 : 7; ; ) {
    const header = frame.readUInt32LE(at);
    if (header === 0) return output.subarray(0, out);
    const block = frame.subarray(at + 4, at + 4 + (header % STORED_AS_IS));
    const needed = out + Math.min(blockLimit, 255 * block.length);
    if (needed > output.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed, 2 * output.length));
      output.copy(larger, 0, 0, out);
      output = larger;
    }
    out = header >= STORED_AS_IS ? out + block.copy(output, out) : decompressBlock(block, output, out);
    at += 4 + block.length + (flags & FLAG.blockChecksums ? 4 : 0);
  }
}

function decompressBlock(block: Buffer, output: Buffer, start: number): number {
  let at = 0;
  let out = start;
  const readLength = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255; length += more) more = block.readUInt8(at++);
    return length;
  };
  for (;;) {
    const token = block.readUInt8(at++);
    const literals = readLength(token >>> 4);
    if (at + literals > block.length || out + literals > output.length) break;
    for (const end = at + literals; at < end; ) output[out++] = block[at++] as number;
    if (at === block.length) return out;
    const distance = block.readUInt16LE(at);
    at += 2;
    const end = out + readLength(token & 15) + SHORTEST_MATCH;
    if (distance === 0 || distance > out || end > output.length) break;
    // Byte by byte, as a match may overlap what it writes.
    for (; out < end; out++) output[out] = output[out - distance] as number;
  }
  throw new Error("an LZ4 block is damaged");
}
