import { isUtf8 } from "node:buffer";
import { asBuffer, type NativeText } from "../../common/bytes.ts";
import { Misfit } from "../values/misfit.ts";

const scratch = new Uint8Array(8);
const scratchView = new DataView(scratch.buffer);

/** Reads the pieces that Avro and Protobuf are made of. No read passes `end`. */
export class Input {
  readonly #bytes: Buffer;
  position = 0;
  end: number;
  /** How many more items Avro's arrays may hold. Items can take no bytes, so the length alone is no limit. */
  allowance: number;

  constructor(bytes: Uint8Array) {
    this.#bytes = asBuffer(bytes);
    this.end = bytes.length;
    this.allowance = bytes.length + 1_000_000;
  }

  byte(): number {
    if (this.position >= this.end) throw cutShort();
    return this.#bytes[this.position++] as number;
  }

  /** An unsigned varint of up to 64 bits: a number while that is exact, and a bigint beyond. */
  varint(): number | bigint {
    let low = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      low |= (byte & 0x7f) << shift;
      if (byte < 0x80) return low;
    }
    let high = 0;
    for (let factor = 1; factor <= 2 ** 35; factor *= 128) {
      const byte = this.byte();
      high += (byte & 0x7f) * factor;
      if (byte >= 0x80) continue;
      if (high < 2 ** 25) return high * 2 ** 28 + low;
      if (high < 2 ** 36) return (BigInt(high) << 28n) | BigInt(low);
      break;
    }
    throw new Misfit("holds a number of more than 64 bits");
  }

  /** A signed varint, likewise. */
  zigzag(): number | bigint {
    const raw = this.varint();
    if (typeof raw === "bigint") return (raw >> 1n) ^ -(raw & 1n);
    if (raw <= 0x7fffffff) return (raw >>> 1) ^ -(raw & 1);
    return raw & 1 ? -(raw + 1) / 2 : raw / 2;
  }

  /** The next `size` bytes (at most 8), valid until the next call. */
  fixed(size: number): DataView {
    const start = this.skip(size);
    for (let at = 0; at < size; at++) scratch[at] = this.#bytes[start + at] as number;
    return scratchView;
  }

  /** A copy, so that a record does not keep its whole batch alive. */
  bytes(length: number | bigint): Uint8Array {
    return new Uint8Array(this.#bytes.subarray(this.skip(length), this.position));
  }

  text(length: number | bigint): string {
    const start = this.skip(length);
    const text = (this.#bytes as NativeText).utf8Slice(start, this.position);
    if (text.includes("\uFFFD") && !isUtf8(this.#bytes.subarray(start, this.position))) {
      throw new Misfit("holds bytes that are not UTF-8 text");
    }
    return text;
  }

  /** Passes over `length` bytes and says where they start. */
  skip(length: number | bigint): number {
    const start = this.position;
    if (length < 0) throw new Misfit(`has the impossible length ${length}`);
    if (typeof length === "bigint" || length > this.end - start) throw cutShort();
    this.position = start + length;
    return start;
  }
}

/** Reads the whole of some bytes with `read`. */
export function decoding<T>(read: (input: Input) => T): (bytes: Uint8Array) => T {
  return (bytes) => {
    const input = new Input(bytes);
    const value = read(input);
    const left = input.end - input.position;
    if (left === 0) return value;
    throw new Misfit(`ends with ${left} byte${left === 1 ? "" : "s"} left over: it may have another schema`);
  };
}

function cutShort(): Misfit {
  return new Misfit("is cut short: the bytes end too soon, or have another schema");
}

export const decodeText = decoding((input) => input.text(input.end));
