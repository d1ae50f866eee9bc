import { getOrCreate } from "../common/collections.ts";
import type { BlockDecoder, Codec, Schema, SchemaDefinition } from "./schema.ts";

const codecs = new WeakMap<SchemaDefinition, Promise<Codec<unknown>>>();

/**
 * The codec of a schema, compiled on first use.
 * @example const line = (await codecOf(Order)).toJson(order);
 */
export async function codecOf<T>({ definition }: Schema<T>): Promise<Codec<T>> {
  const { buildCodec } = await import("./formats/build-codec.ts");
  return getOrCreate(codecs, definition, () => buildCodec(definition)) as Promise<Codec<T>>;
}

/** Reads what was written with another schema. A record that cannot be resolved throws a RecordError. */
export async function decoderOf<T>(
  writer: SchemaDefinition,
  reader: Schema<T>,
): Promise<(bytes: Uint8Array) => T> {
  const { buildDecoder } = await import("./formats/build-codec.ts");
  return buildDecoder(writer, reader.definition) as Promise<(bytes: Uint8Array) => T>;
}

/**
 * Cuts Avro records that lie one after another, as in a container file. Damaged bytes throw a RecordError.
 * @example
 * const cut = await avroBlockDecoder(Order, Order);
 * const ordersIn = (block: Uint8Array, count: number) => cut(block, count).map((record) => record.decode());
 */
export async function avroBlockDecoder<T>(writer: Schema, reader: Schema<T>): Promise<BlockDecoder<T>> {
  const { buildBlockDecoder } = await import("./formats/avro-blocks.ts");
  return buildBlockDecoder(writer.definition, reader.definition) as Promise<BlockDecoder<T>>;
}

/** As a codec's `encode` without its copy: the bytes are valid only until anything is next encoded. */
export async function borrowingEncoderOf({ definition }: Schema): Promise<(record: unknown) => Uint8Array> {
  return (await import("./formats/build-codec.ts")).buildEncoder(definition);
}
