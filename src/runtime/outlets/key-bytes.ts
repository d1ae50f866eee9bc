const longest = 64;
const scratch = new Uint8Array(longest);
const views = Array.from({ length: longest + 1 }, (_, length) => scratch.subarray(0, length));

/** A key as UTF-8, valid until the next call. Most are short and ASCII, and then need no buffer of their own. */
export function borrowedKeyBytes(key: string): Uint8Array {
  if (key.length > longest) return Buffer.from(key);
  let seen = 0;
  for (let at = 0; at < key.length; at++) {
    const code = key.charCodeAt(at);
    seen |= code;
    scratch[at] = code;
  }
  return seen < 0x80 ? (views[key.length] as Uint8Array) : Buffer.from(key);
}
