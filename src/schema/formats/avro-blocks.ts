import { avroSkipper } from "../avro/decoder.ts";
import { avroType, hasAvroSchema } from "../avro/schema.ts";
import type { BlockDecoder, SchemaDefinition } from "../schema.ts";
import { explained } from "../values/misfit.ts";
import { decoding } from "../wire/input.ts";
import { buildDecoder } from "./build-codec.ts";

export async function buildBlockDecoder(
  writer: SchemaDefinition,
  reader: SchemaDefinition,
): Promise<BlockDecoder<unknown>> {
  const skip = avroSkipper(avroType(writer.schema));
  const decode = await buildDecoder(writer, hasAvroSchema(reader) ? { ...reader, format: "avro" } : reader);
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
