import { buildDecoder } from "../formats.ts";
import type { SchemaDefinition } from "../schema.ts";
import { explained } from "../values/misfit.ts";
import { decoding } from "../wire/input.ts";
import { avroSkipper } from "./decoder.ts";
import { avroType } from "./schema.ts";

export interface BlockRecord<T> {
  readonly bytes: Uint8Array;
  /** Throws a RecordError if this record cannot be resolved. The others may still be. */
  decode(): T;
}

export type BlockDecoder<T> = (block: Uint8Array, count: number) => BlockRecord<T>[];

export function buildBlockDecoder(writer: SchemaDefinition, reader: SchemaDefinition): BlockDecoder<unknown> {
  const skip = avroSkipper(avroType(writer.schema));
  const decode = buildDecoder(writer, reader.format === "json" ? { ...reader, format: "avro" } : reader);
  return (block, count) =>
    explained(
      decoding((input) =>
        Array.from({ length: count }, () => {
          const start = input.position;
          skip(input);
          const bytes = block.subarray(start, input.position);
          return { bytes, decode: () => decode(bytes) };
        }),
      ),
    )(block);
}
