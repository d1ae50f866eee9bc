import { Refusal } from "./refusal.ts";

type Chunks = AsyncIterable<Uint8Array>;

/** Called with nothing, it ends the text. */
type Convert = (bytes?: Uint8Array) => Uint8Array;

const marks: Readonly<Record<string, string>> = { fffe: "utf-16le", feff: "utf-16be", efbb: "utf-8" };

/**
 * Text as UTF-8, by its byte-order mark or else its `declared` charset. Where it is not in that charset, a Refusal
 * has the `complaint`. UTF-8 itself passes unchecked, since its reader can say on which line a fault is.
 */
export async function* asUtf8(chunks: Chunks, complaint: string, declared = "utf-8"): Chunks {
  let convert: Convert | undefined;
  let head = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (convert !== undefined) yield convert(chunk);
    else {
      head = Buffer.concat([head, chunk]);
      if (/^(?:ff|fe|ef|)$/.test(head.toString("hex", 0, 2))) continue;
      convert = converter(marks[head.toString("hex", 0, 2)] ?? declared, complaint);
      yield convert(head);
    }
  }
  yield convert === undefined ? head : convert();
}

function converter(charset: string, complaint: string): Convert {
  if (/^utf-?8$/i.test(charset)) return (bytes = new Uint8Array()) => bytes;
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  return (bytes) => {
    try {
      decoder ??= new TextDecoder(charset, { fatal: true });
      return Buffer.from(decoder.decode(bytes, { stream: bytes !== undefined }));
    } catch {
      throw new Refusal("invalid", complaint);
    }
  };
}
