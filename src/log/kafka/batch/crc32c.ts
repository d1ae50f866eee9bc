import portable from "crc-32/crc32c.js";
import { loadNative } from "../../../common/native.ts";

type Checksum = (bytes: Uint8Array) => number;

let checksum: Checksum | undefined;

/** The checksum of record batches. Node's own `crc32` uses another polynomial. */
export function crc32c(bytes: Uint8Array): number {
  checksum ??= loadNative<{ crc32c: Checksum }>("@node-rs/crc32")?.crc32c ?? portable.buf;
  return checksum(bytes) >>> 0;
}
