import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { Refusal } from "../servers/refusal.ts";

type Chunks = AsyncIterable<Uint8Array>;

export function isPlain(encoding = ""): boolean {
  return /^(identity)?$/i.test(encoding);
}

/** A body without its Content-Encoding. It is inflated only as fast as it is read. */
export async function* inflated(chunks: Chunks, encoding = ""): Chunks {
  if (isPlain(encoding)) return yield* chunks;
  if (!/^(x-)?gzip$/i.test(encoding))
    throw new Refusal("unsupported", `The body is compressed with ${encoding}. Send it plain, or with gzip.`);
  try {
    yield* pipeline(chunks, createGunzip(), () => {});
  } catch (thrown) {
    const { code, message } = thrown as NodeJS.ErrnoException;
    if (!code?.startsWith("Z_")) throw thrown;
    throw new Refusal("invalid", `Content-Encoding says gzip, but the body cannot be inflated: ${message}.`);
  }
}

export function requestTooLarge(limit: number): Refusal {
  return new Refusal("too-large", `The body is over \`max-request-size\`, which is ${limit} bytes.`);
}

export async function* upTo(limit: number, chunks: Chunks): Chunks {
  let left = limit;
  for await (const chunk of chunks) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left < 0) throw requestTooLarge(limit);
  }
}

export const undecodable =
  "The body is not UTF-8, or not in the `charset` that Content-Type names. Send it as UTF-8.";

/** The body as UTF-8 if Content-Type names another charset, unless a byte-order mark overrules that. */
export async function* transcoded(chunks: Chunks, contentType = ""): Chunks {
  const declared = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  if (declared === undefined || /^utf-?8$/i.test(declared)) return yield* chunks;
  let convert: ((bytes?: Uint8Array) => Uint8Array) | undefined;
  let head = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (convert !== undefined) yield convert(chunk);
    else {
      head = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
      convert = converter(markedCharset(head) ?? declared);
      yield convert(head);
    }
  }
  if (convert === undefined) yield head;
  else yield convert();
}

/** Called with nothing, the function ends the text. */
function converter(charset: string): (bytes?: Uint8Array) => Uint8Array {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  return (bytes) => {
    try {
      decoder ??= new TextDecoder(charset, { fatal: true });
      return Buffer.from(decoder.decode(bytes, { stream: bytes !== undefined }));
    } catch {
      throw new Refusal("invalid", undecodable);
    }
  };
}

export function markedCharset(bytes: Buffer): string | undefined {
  return { fffe: "utf-16le", feff: "utf-16be", efbb: "utf-8" }[bytes.toString("hex", 0, 2)];
}
