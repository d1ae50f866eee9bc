import type { NativeText } from "../../common/bytes.ts";

const longest = 128;

/** A character takes at most three bytes. */
const scratch = Buffer.alloc(longest * 3) as NativeText;
const views = Array.from({ length: scratch.length + 1 }, (_, length) => scratch.subarray(0, length));

/** A key as UTF-8, valid until the next call. Most are short, and then need no buffer of their own. */
export function borrowedKeyBytes(key: string): Uint8Array {
  return key.length > longest
    ? Buffer.from(key)
    : (views[scratch.utf8Write(key, 0, scratch.length)] as Uint8Array);
}
