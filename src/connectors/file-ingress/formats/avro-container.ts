import { crc32, inflateRawSync } from "node:zlib";
import type { OpenFile } from "../open-file.ts";
import { Incomplete, longestRecord, Unreadable } from "../reader.ts";

// The magic, a map of metadata and a marker of 16 bytes; then blocks, each of a count, a size, data and that marker.
const magic = Buffer.from("Obj\x01", "latin1");
const markerSize = 16;
const largestBlock = 128 * 1024 * 1024;

export interface Header {
  readonly schema: string;
  readonly codec: string;
  readonly marker: Buffer;
  readonly end: number;
}

export interface Block {
  readonly count: number;
  readonly data: Buffer;
  readonly end: number;
}

class OutOfBytes extends Error {}

class Cursor {
  at = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  take(length: number): Buffer {
    if (length < 0 || this.at + length > this.#bytes.length) throw new OutOfBytes();
    this.at += length;
    return this.#bytes.subarray(this.at - length, this.at);
  }

  long(): number {
    let zigzag = 0;
    for (let factor = 1; factor < 2 ** 53; factor *= 128) {
      const byte = this.take(1)[0] as number;
      zigzag += (byte & 0x7f) * factor;
      if (byte < 0x80) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    throw new OutOfBytes();
  }
}

export async function readHeader(file: OpenFile): Promise<Header> {
  for (let size = 16 * 1024; ; size *= 4) {
    try {
      return parseHeader(new Cursor(await file.read(0, size)));
    } catch (thrown) {
      if (!(thrown instanceof OutOfBytes)) throw thrown;
      if (size >= Math.min(file.size, longestRecord))
        throw new Incomplete(undefined, "Its Avro header is cut short.");
    }
  }
}

function parseHeader(cursor: Cursor): Header {
  if (!cursor.take(magic.length).equals(magic))
    throw new Incomplete(undefined, "It is no Avro container file, which would begin with `Obj`.");
  const metadata = new Map<string, string>();
  for (let count = cursor.long(); count !== 0; count = cursor.long()) {
    if (count < 0) cursor.long();
    for (let left = Math.abs(count); left > 0; left--)
      metadata.set(cursor.take(cursor.long()).toString(), cursor.take(cursor.long()).toString());
  }
  const marker = cursor.take(markerSize);
  return {
    schema: metadata.get("avro.schema") ?? "",
    codec: metadata.get("avro.codec") ?? "null",
    marker,
    end: cursor.at,
  };
}

/** Its data is still compressed. */
export async function readBlock(file: OpenFile, start: number, { marker }: Header): Promise<Block> {
  const place = `byte ${start}`;
  try {
    const cursor = new Cursor(await file.read(start, start + 20));
    const [count, size] = [cursor.long(), cursor.long()];
    if (count < 0 || count > 10_000_000 || size > largestBlock)
      throw new Unreadable(place, "This block is damaged, or larger than 128 MiB.");
    const end = start + cursor.at + size + markerSize;
    const rest = new Cursor(await file.read(start + cursor.at, end));
    const data = rest.take(size);
    if (rest.take(markerSize).equals(marker)) return { count, data, end };
    throw new Incomplete(place, "This block is damaged: it does not end with the file's marker.");
  } catch (thrown) {
    throw thrown instanceof OutOfBytes ? new Incomplete(place, "This block is cut short.") : thrown;
  }
}

export async function decompressorOf(codec: string): Promise<(data: Buffer) => Uint8Array> {
  if (codec === "null") return (data) => data;
  if (codec === "deflate") return (data) => inflateRawSync(data, { maxOutputLength: largestBlock });
  if (codec === "zstandard") {
    const { Decompress } = await import("fzstd");
    return (data) => {
      const parts: Uint8Array[] = [];
      let size = 0;
      new Decompress((part) => {
        size += part.length;
        if (size > largestBlock) throw new Error("It holds more than 128 MiB");
        parts.push(part);
      }).push(data, true);
      return Buffer.concat(parts);
    };
  }
  if (codec !== "snappy")
    throw new Unreadable(
      undefined,
      `It is compressed with \`${codec}\`. Write it with deflate, snappy or zstandard.`,
    );
  const { default: snappy } = await import("snappyjs");
  return (data) => {
    const plain = snappy.uncompress(data.subarray(0, -4), largestBlock);
    if (crc32(plain) !== data.readUInt32BE(data.length - 4)) throw new Error("Its checksum is wrong");
    return plain;
  };
}
