import snappy from "snappyjs";

/** Java's client frames its blocks: this signature, two version numbers, then each block after its length. */
const SIGNATURE = Buffer.from("\x82SNAPPY\0", "latin1");
const FRAME_HEADER_BYTES = 16;

/** One bare block, as librdkafka writes it. Every client reads that. */
export function compressSnappy(bytes: Buffer): Buffer {
  return snappy.compress(bytes);
}

export function decompressSnappy(bytes: Buffer): Buffer {
  if (!bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE)) return snappy.uncompress(bytes);
  const blocks: Buffer[] = [];
  for (let at = FRAME_HEADER_BYTES; at < bytes.length; ) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(snappy.uncompress(bytes.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}
