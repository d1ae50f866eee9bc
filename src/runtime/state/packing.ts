// Encoded values are kept as strings of one byte a character: a short one takes a fraction of a buffer's room.
import { asBuffer, type NativeText } from "../../common/bytes.ts";

/** Up to this length a loop beats the call into Node. */
const tiny = 8;
const scratch = Buffer.alloc(256) as NativeText;
const views = Array.from({ length: scratch.length + 1 }, (_, length) => scratch.subarray(0, length));

export function packed(bytes: Uint8Array): string {
  if (bytes.length > tiny) return (asBuffer(bytes) as NativeText).latin1Slice(0, bytes.length);
  let value = "";
  for (let at = 0; at < bytes.length; at++) value += String.fromCharCode(bytes[at] as number);
  return value;
}

/** Valid until the next call. */
export function borrowUnpacked(value: string): Uint8Array {
  if (value.length > scratch.length) return Buffer.from(value, "latin1");
  if (value.length > tiny) scratch.latin1Write(value, 0, scratch.length);
  else for (let at = 0; at < value.length; at++) scratch[at] = value.charCodeAt(at);
  return views[value.length] as Uint8Array;
}
