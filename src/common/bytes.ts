/** The same bytes, not a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function copyOf(bytes: Uint8Array | null): Uint8Array | null {
  if (bytes === null) return null;
  const copy = Buffer.allocUnsafe(bytes.length);
  copy.set(bytes);
  return copy;
}

/** The methods behind `Buffer`'s `write` and `toString`. Those spend a quarter of their time on choosing one. */
export interface NativeText extends Buffer {
  utf8Write(text: string, at: number, room: number): number;
  latin1Write(text: string, at: number, room: number): number;
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
}
