import { detectEncoding } from "../../problems/source-text.ts";

export type Encoding = ReturnType<typeof detectEncoding>;

export interface Decoded {
  readonly text: string;
  readonly encoding: Encoding;
  /** What follows the text is not in this encoding, so reading must stop. */
  readonly endsAtFault?: true;
}

/** The text of a stream of UTF-8 or UTF-16. */
export async function* decodeChunks(
  chunks: AsyncIterable<Uint8Array>,
  known?: Encoding,
): AsyncIterable<Decoded> {
  let encoding = known;
  let held: Uint8Array = new Uint8Array();
  for await (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    if (encoding === undefined && held.length < 2) continue;
    encoding ??= detectEncoding(held);
    const whole = wholeCharacters(held, encoding);
    yield decode(held.subarray(0, whole), encoding);
    held = held.subarray(whole);
  }
  yield decode(held, encoding ?? "utf-8");
}

/** How many of the bytes can be decoded without seeing those that follow. */
function wholeCharacters(bytes: Uint8Array, encoding: string): number {
  if (encoding === "utf-8") {
    const lead = bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
    const size = Math.clz32(~((bytes[lead] ?? 0) << 24));
    return lead + size > bytes.length ? lead : bytes.length;
  }
  const even = bytes.length & ~1;
  const high = bytes[even - (encoding === "utf-16le" ? 1 : 2)] as number;
  return (high & 0xfc) === 0xd8 ? even - 2 : even;
}

function decode(bytes: Uint8Array, encoding: Encoding): Decoded {
  const decoder = (): InstanceType<typeof TextDecoder> =>
    new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  try {
    return { text: decoder().decode(bytes), encoding };
  } catch {
    let text = "";
    const slow = decoder();
    try {
      for (const byte of bytes) text += slow.decode(Uint8Array.of(byte), { stream: true });
    } catch {
      // `text` now ends where the fault begins.
    }
    return { text, encoding, endsAtFault: true };
  }
}
