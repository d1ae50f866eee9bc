import type { NativeText } from "../../common/bytes.ts";
import { Misfit } from "../values/misfit.ts";

const usualSize = 1 << 16;
const mostViews = 1024;

/** Below this length a loop beats the call into Node's own encoder. */
const tinyText = 16;

/** Below this length, the length takes one byte. */
const shortText = 64;

/** Writes the pieces that Avro and Protobuf are made of. */
export class Output {
  #bytes = Buffer.allocUnsafeSlow(usualSize);
  #view = new DataView(this.#bytes.buffer);
  /** Views of the first bytes, by their length. */
  #starts: Uint8Array[] = [];
  position = 0;

  byte(value: number): void {
    const at = this.#claim(1);
    this.#bytes[at] = value;
  }

  /** `value` is a whole number from 0 to 2^53. */
  varint(value: number): void {
    let at = this.#claim(10);
    const bytes = this.#bytes;
    let rest = value;
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) bytes[at++] = (rest & 0x7f) | 0x80;
    for (; rest > 0x7f; rest >>>= 7) bytes[at++] = (rest & 0x7f) | 0x80;
    bytes[at] = rest;
    this.position = at + 1;
  }

  /** Any 64-bit value; a negative one as its two's complement. */
  varint64(value: number | bigint): void {
    if (value >= 0 && value <= Number.MAX_SAFE_INTEGER) {
      this.varint(Number(value));
      return;
    }
    const bits = BigInt.asUintN(64, BigInt(value));
    const low = Number(bits & 0xfffffffn);
    for (let shift = 0; shift < 28; shift += 7) this.byte(((low >> shift) & 0x7f) | 0x80);
    this.varint(Number(bits >> 28n));
  }

  zigzag(value: number | bigint): void {
    const near = Number(value);
    if (Math.abs(near) < 2 ** 52) this.varint(near < 0 ? -2 * near - 1 : 2 * near);
    else this.varint64((BigInt(value) << 1n) ^ (BigInt(value) >> 63n));
  }

  float(value: number): void {
    const at = this.#claim(4);
    this.#view.setFloat32(at, value, true);
  }

  double(value: number): void {
    const at = this.#claim(8);
    this.#view.setFloat64(at, value, true);
  }

  fixed32(value: number): void {
    const at = this.#claim(4);
    this.#view.setInt32(at, value, true);
  }

  fixed64(value: number | bigint): void {
    const at = this.#claim(8);
    this.#view.setBigInt64(at, BigInt(value), true);
  }

  bytes(value: Uint8Array): void {
    const at = this.#claim(value.length);
    this.#bytes.set(value, at);
  }

  /** UTF-8, after its length times `lengthFactor`: 2 makes the zigzag that Avro wants. */
  text(value: string, lengthFactor: 1 | 2): void {
    if (value.length < shortText && this.#ascii(value, lengthFactor)) return;
    const length = Buffer.byteLength(value);
    if (length !== value.length) checkWellFormed(value);
    this.varint(length * lengthFactor);
    const at = this.#claim(length);
    this.#bytes.write(value, at);
  }

  /** Starts a part whose length must precede it. `endPart` takes the result. */
  startPart(): number {
    return this.#claim(1) + 1;
  }

  endPart(start: number): void {
    const length = this.position - start;
    if (length < 0x80) {
      this.#bytes[start - 1] = length;
      return;
    }
    const extra = Math.floor((31 - Math.clz32(length)) / 7);
    this.#claim(extra + 10);
    this.#bytes.copyWithin(start + extra, start, start + length);
    this.position = start - 1;
    this.varint(length);
    this.position += length;
  }

  /** What was written, until the next write. */
  get written(): Uint8Array {
    const { position } = this;
    if (position >= mostViews) return this.#bytes.subarray(0, position);
    this.#starts[position] ??= this.#bytes.subarray(0, position);
    return this.#starts[position];
  }

  #ascii(value: string, lengthFactor: number): boolean {
    const { length } = value;
    // With room to spare, so that text which is not ASCII takes more bytes than it has characters.
    const start = this.#claim(length + 5);
    const bytes = this.#bytes as NativeText;
    let seen = 0;
    if (length >= tinyText) seen = bytes.utf8Write(value, start + 1, length + 4) === length ? 0 : 0x80;
    else {
      for (let at = 0; at < length; at++) {
        const code = value.charCodeAt(at);
        seen |= code;
        bytes[start + 1 + at] = code;
      }
    }
    bytes[start] = length * lengthFactor;
    this.position = seen < 0x80 ? start + 1 + length : start;
    return seen < 0x80;
  }

  #claim(size: number): number {
    const start = this.position;
    this.position = start + size;
    if (this.position > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(this.position * 2);
      this.#bytes.copy(larger, 0, 0, start);
      this.#bytes = larger;
      this.#starts = [];
      this.#view = new DataView(larger.buffer);
    }
    return start;
  }
}

/** UTF-8 has no way to write half of a surrogate pair, and Node would silently put U+FFFD. */
export function checkWellFormed(text: string): void {
  if (/\p{Cs}/u.test(text)) throw new Misfit("holds half of a character (a lone surrogate)");
}

/** Taken while in use, because a record's getter could itself encode something. */
let spare: Output | undefined;

/** The bytes are valid only until anything is next encoded. */
export function encoding(write: (output: Output, value: unknown) => void): (value: unknown) => Uint8Array {
  return (value) => {
    const output = spare ?? new Output();
    spare = undefined;
    output.position = 0;
    write(output, value);
    if (output.position <= usualSize * 16) spare = output;
    return output.written;
  };
}
