import type { Header, NewRecord } from "../../log.ts";
import type { Codec } from "./compression.ts";
import { crc32c } from "./crc32c.ts";
import { ATTRIBUTE, FIELD, HEADER_BYTES, MAGIC } from "./layout.ts";

/** Who writes a batch, so that the broker can tell a repeat of it from the next one. */
export interface BatchOrigin {
  readonly producerId: bigint;
  readonly epoch: number;
  readonly sequence: number;
  readonly transactionalId?: string;
}

/**
 * Encodes records straight into the buffer that will be sent. A record is, with zigzag varints for numbers:
 * its length, an unused byte, timestamp delta, offset delta, key, value, and the counted headers.
 */
export class BatchBuilder {
  count = 0;
  size = HEADER_BYTES;
  readonly #limit: number;
  #bytes: Buffer;
  #baseTimestamp = 0;
  #maxTimestamp = -1;

  /** `spare` is the `buffer` of a batch that is done with. */
  constructor(limit: number, expectedSize: number, spare?: Buffer) {
    this.#limit = limit;
    this.#bytes = spare ?? Buffer.allocUnsafe(Math.max(expectedSize, 256));
  }

  get buffer(): Buffer {
    return this.#bytes;
  }

  /** False if the record would take the batch over its limit. The first is always taken. */
  add({ key, value, timestamp }: NewRecord, headers: Uint8Array): boolean {
    const time = Math.trunc(timestamp);
    if (this.count === 0) this.#baseTimestamp = time;
    const delta = time - this.#baseTimestamp;
    const length =
      1 + varintSize(delta) + varintSize(this.count) + fieldSize(key) + fieldSize(value) + headers.length;
    const end = this.size + varintSize(length) + length;
    if (end > this.#limit && this.count > 0) return false;
    if (end > this.#bytes.length) this.#grow(end);

    const bytes = this.#bytes;
    let at = writeVarint(bytes, this.size, length);
    bytes[at++] = 0;
    at = writeVarint(bytes, at, delta);
    at = writeVarint(bytes, at, this.count);
    at = writeField(bytes, at, key);
    at = writeField(bytes, at, value);
    bytes.set(headers, at);
    this.size = end;
    this.count++;
    if (time > this.#maxTimestamp) this.#maxTimestamp = time;
    return true;
  }

  /** The finished batch. It is left uncompressed if that is smaller, so it never outgrows its limit. */
  seal(origin: BatchOrigin, codec: Codec | undefined): Buffer {
    let batch = this.#bytes.subarray(0, this.size);
    let attributes = origin.transactionalId === undefined ? 0 : ATTRIBUTE.transactional;
    const packed = codec?.compress(batch.subarray(HEADER_BYTES));
    if (codec !== undefined && packed !== undefined && HEADER_BYTES + packed.length < this.size) {
      batch = Buffer.concat([batch.subarray(0, HEADER_BYTES), packed]);
      attributes |= codec.id;
    }
    batch.writeBigInt64BE(0n, FIELD.baseOffset);
    batch.writeInt32BE(batch.length - FIELD.leaderEpoch, FIELD.length);
    batch.writeInt32BE(-1, FIELD.leaderEpoch);
    batch.writeInt8(MAGIC, FIELD.magic);
    batch.writeInt16BE(attributes, FIELD.attributes);
    batch.writeInt32BE(this.count - 1, FIELD.lastOffsetDelta);
    batch.writeBigInt64BE(BigInt(this.#baseTimestamp), FIELD.baseTimestamp);
    batch.writeBigInt64BE(BigInt(this.#maxTimestamp), FIELD.maxTimestamp);
    batch.writeBigInt64BE(origin.producerId, FIELD.producerId);
    batch.writeInt16BE(origin.epoch, FIELD.producerEpoch);
    batch.writeInt32BE(origin.sequence, FIELD.baseSequence);
    batch.writeInt32BE(this.count, FIELD.recordCount);
    batch.writeUInt32BE(crc32c(batch.subarray(FIELD.attributes)), FIELD.crc);
    return batch;
  }

  #grow(needed: number): void {
    const larger = Buffer.allocUnsafe(Math.max(needed, Math.min(this.#bytes.length * 2, this.#limit)));
    this.#bytes.copy(larger, 0, 0, this.size);
    this.#bytes = larger;
  }
}

export function encodeHeaders(headers: readonly Header[]): Uint8Array {
  const fields = headers.flatMap(({ name, value }) => [Buffer.from(name), value]);
  const bytes = Buffer.allocUnsafe(
    fields.reduce((sum, field) => sum + fieldSize(field), varintSize(headers.length)),
  );
  let at = writeVarint(bytes, 0, headers.length);
  for (const field of fields) at = writeField(bytes, at, field);
  return bytes;
}

function fieldSize(field: Uint8Array | null): number {
  return field === null ? 1 : varintSize(field.length) + field.length;
}

function writeField(bytes: Buffer, at: number, field: Uint8Array | null): number {
  if (field === null) return writeVarint(bytes, at, -1);
  const start = writeVarint(bytes, at, field.length);
  bytes.set(field, start);
  return start + field.length;
}

// Arithmetic rather than shifts: a timestamp delta can need more than 32 bits.
function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

function varintSize(value: number): number {
  const unsigned = zigzag(value);
  let size = 1;
  for (let bound = 0x80; unsigned >= bound; bound *= 0x80) size++;
  return size;
}

function writeVarint(bytes: Buffer, start: number, value: number): number {
  let at = start;
  let rest = zigzag(value);
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes[at++] = (rest & 0x7f) | 0x80;
  bytes[at++] = rest;
  return at;
}
