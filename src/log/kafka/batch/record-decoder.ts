import type { Header, StoredRecord } from "../../log.ts";
import type { Codec } from "./compression.ts";
import { crc32c } from "./crc32c.ts";
import { ATTRIBUTE, FIELD, HEADER_BYTES, readInt64 } from "./layout.ts";
import type { StoredBatch } from "./stored-batches.ts";

/** Makes a Buffer over existing memory without the checks of `subarray`, which cost more than the rest of a record. */
const BufferView = Reflect.get(Buffer, Symbol.species) as new (
  memory: ArrayBufferLike,
  offset: number,
  length: number,
) => Buffer;

/** Decodes the records of one batch after another, a few at a time. Keys and values are views, not copies. */
export class RecordDecoder {
  /** The records of the open batch that are still to be decoded. */
  remaining = 0;
  #bytes: Buffer = Buffer.alloc(0);
  #memory = this.#bytes.buffer;
  #origin = 0;
  #at = 0;
  #baseOffset = 0;
  #baseTimestamp = 0;
  #stampedByBroker = false;
  /** Most records have the same headers as the one before, and then share its array. */
  #headers: readonly Header[] = [];
  #headerBytes: Uint8Array = Uint8Array.of(0);

  open({ bytes, attributes, baseOffset }: StoredBatch, codec: Codec | undefined): void {
    if (crc32c(bytes.subarray(FIELD.attributes)) !== bytes.readUInt32BE(FIELD.crc)) {
      throw new Error("its checksum is wrong");
    }
    this.remaining = bytes.readInt32BE(FIELD.recordCount);
    const body = bytes.subarray(HEADER_BYTES);
    this.#bytes = codec === undefined || this.remaining === 0 ? body : codec.decompress(body);
    this.#memory = this.#bytes.buffer;
    this.#origin = this.#bytes.byteOffset;
    this.#at = 0;
    this.#baseOffset = baseOffset;
    this.#stampedByBroker = (attributes & ATTRIBUTE.logAppendTime) !== 0;
    this.#baseTimestamp = readInt64(bytes, this.#stampedByBroker ? FIELD.maxTimestamp : FIELD.baseTimestamp);
  }

  /** Adds records until `records` has `most` or the batch ends. A fetch may begin before `from`, in mid-batch. */
  decodeInto(records: StoredRecord[], most: number, from: number): void {
    for (; this.remaining > 0 && records.length < most; this.remaining--) {
      const length = this.#varint();
      const end = this.#at + length;
      this.#at++;
      const delta = this.#varint();
      const offset = this.#baseOffset + this.#varint();
      const key = this.#field(end);
      const value = this.#field(end);
      if (!this.#headersRepeat(end)) this.#readHeaders(end);
      this.#at = end;
      const timestamp = this.#stampedByBroker ? this.#baseTimestamp : this.#baseTimestamp + delta;
      if (offset >= from) records.push({ offset, timestamp, key, value, headers: this.#headers });
    }
  }

  #headersRepeat(end: number): boolean {
    const known = this.#headerBytes;
    const bytes = this.#bytes;
    const at = this.#at;
    if (end - at !== known.length) return false;
    for (let index = 0; index < known.length; index++) if (known[index] !== bytes[at + index]) return false;
    return true;
  }

  #readHeaders(end: number): void {
    this.#headerBytes = new BufferView(this.#memory, this.#origin + this.#at, end - this.#at);
    const headers: Header[] = [];
    for (let count = this.#varint(); count > 0; count--) {
      headers.push({ name: this.#field(end)?.toString() ?? "", value: this.#field(end) });
    }
    this.#headers = headers;
  }

  #field(end: number): Buffer | null {
    const length = this.#varint();
    const start = this.#at;
    if (length > 0) this.#at += length;
    if (this.#at > end || end > this.#bytes.length) throw new Error("a record runs past its end");
    return length < 0 ? null : new BufferView(this.#memory, this.#origin + start, length);
  }

  #varint(): number {
    let byte = this.#bytes[this.#at++] ?? 0;
    const negative = (byte & 1) === 1;
    let magnitude = (byte & 0x7f) >>> 1;
    for (let weight = 0x40; byte >= 0x80; weight *= 0x80) {
      byte = this.#bytes[this.#at++] ?? 0;
      magnitude += (byte & 0x7f) * weight;
    }
    return negative ? -magnitude - 1 : magnitude;
  }
}
