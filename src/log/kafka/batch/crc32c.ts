const CASTAGNOLI = 0x82f63b78;

/** Eight tables of 256: table n gives the effect of a byte that has n more bytes after it. */
const TABLE = new Int32Array(8 * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let table = 0; table < 8; table++) {
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ CASTAGNOLI : crc >>> 1;
    TABLE[table * 256 + byte] = crc;
  }
}

/** The checksum of record batches, eight bytes a step. Node's own `crc32` uses another polynomial. */
export function crc32c(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const whole = bytes.length & ~7;
  let crc = -1;
  for (let at = 0; at < whole; at += 8) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc =
      (TABLE[0x700 | (low & 0xff)] as number) ^
      (TABLE[0x600 | ((low >>> 8) & 0xff)] as number) ^
      (TABLE[0x500 | ((low >>> 16) & 0xff)] as number) ^
      (TABLE[0x400 | (low >>> 24)] as number) ^
      (TABLE[0x300 | (high & 0xff)] as number) ^
      (TABLE[0x200 | ((high >>> 8) & 0xff)] as number) ^
      (TABLE[0x100 | ((high >>> 16) & 0xff)] as number) ^
      (TABLE[high >>> 24] as number);
  }
  for (let at = whole; at < bytes.length; at++) {
    crc = (TABLE[(crc ^ view.getUint8(at)) & 0xff] as number) ^ (crc >>> 8);
  }
  return ~crc >>> 0;
}
