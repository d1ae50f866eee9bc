import { copyOf } from "../../common/bytes.ts";
import type { Decode, Encode } from "../format.ts";
import { RecordError } from "../record-error.ts";
import type { Codec, SchemaDefinition } from "../schema.ts";
import { fromJsonText } from "../values/from-json.ts";
import { explained } from "../values/misfit.ts";
import { jsonWriter } from "../values/to-json.ts";
import { formatMismatch } from "./compare.ts";
import { formats, valueTypeOf } from "./table.ts";

export async function buildCodec(definition: SchemaDefinition): Promise<Codec<unknown>> {
  const type = valueTypeOf(definition);
  const borrow = await buildEncoder(definition);
  return {
    encode: (record) => copyOf(borrow(record)) as Uint8Array,
    decode: await buildDecoder(definition, definition),
    fromJson: explained((text) => fromJsonText(type, text, "person")),
    toJson: explained(jsonWriter(type)),
  };
}

export async function buildEncoder(definition: SchemaDefinition): Promise<Encode> {
  return explained((await formats[definition.format].loadCodec()).encoder(definition));
}

export async function buildDecoder(writer: SchemaDefinition, reader: SchemaDefinition): Promise<Decode> {
  const mismatch = formatMismatch(writer, reader);
  if (mismatch === undefined)
    return explained((await formats[reader.format].loadCodec()).decoder(writer, reader));
  return () => {
    throw new RecordError(mismatch.reason);
  };
}
