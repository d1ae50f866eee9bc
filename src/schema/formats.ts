import { avroDecoder } from "./avro/decoder.ts";
import { avroEncoder } from "./avro/encoder.ts";
import { avroType } from "./avro/schema.ts";
import type { Codec } from "./codec.ts";
import { formatMismatch } from "./compare.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { protobufDecoder } from "./protobuf/decoder.ts";
import type { Descriptors } from "./protobuf/descriptor.ts";
import { protobufEncoder } from "./protobuf/encoder.ts";
import { RecordError } from "./record-error.ts";
import type { SchemaDefinition } from "./schema.ts";
import { valueTypeOf } from "./value-type.ts";
import { fromJsonText } from "./values/from-json.ts";
import { explained, misfit } from "./values/misfit.ts";
import { binary } from "./values/scalars.ts";
import { jsonWriter } from "./values/to-json.ts";
import { decoding } from "./wire/input.ts";
import { checkWellFormed } from "./wire/output.ts";

type Decode = (bytes: Uint8Array) => unknown;

const decodeText = decoding((input) => input.text(input.end));

export function buildCodec(definition: SchemaDefinition): Codec<unknown> {
  const type = valueTypeOf(definition);
  const borrow = buildEncoder(definition);
  return {
    encode(record) {
      const borrowed = borrow(record);
      const bytes = Buffer.allocUnsafe(borrowed.length);
      bytes.set(borrowed);
      return bytes;
    },
    decode: buildDecoder(definition, definition),
    fromJson: explained((text) => fromJsonText(type, text, "person")),
    toJson: explained(jsonWriter(type)),
  };
}

/** The bytes are valid only until anything is next encoded. */
export function buildEncoder(definition: SchemaDefinition): (record: unknown) => Uint8Array {
  return explained(encoderOf(definition));
}

export function buildDecoder(writer: SchemaDefinition, reader: SchemaDefinition): Decode {
  const mismatch = formatMismatch(writer, reader);
  if (mismatch === undefined) return explained(decoderOf(writer, reader));
  return () => {
    throw new RecordError(mismatch.reason);
  };
}

function encoderOf(definition: SchemaDefinition): (value: unknown) => Uint8Array {
  switch (definition.format) {
    case "avro":
      return avroEncoder(avroType(definition.schema));
    case "protobuf":
      return protobufEncoder(definition.schema as Descriptors);
    case "json": {
      const toJson = jsonWriter(avroType(definition.schema));
      return (value) => Buffer.from(toJson(value));
    }
    case "text":
      return (value) => {
        if (typeof value !== "string") throw misfit("text", value);
        checkWellFormed(value);
        return Buffer.from(value);
      };
    case "bytes": {
      const { accepts } = binary();
      return (value) => {
        if (!accepts(value)) throw misfit("a Uint8Array", value);
        return value as Uint8Array;
      };
    }
  }
}

function decoderOf(writer: SchemaDefinition, reader: SchemaDefinition): Decode {
  switch (reader.format) {
    case "avro":
      return avroDecoder(avroType(writer.schema), avroType(reader.schema));
    case "protobuf":
      return protobufDecoder(reader.schema as Descriptors);
    case "json":
      return jsonDecoder(writer, reader);
    case "text":
      return decodeText;
    case "bytes":
      return (bytes) => new Uint8Array(bytes);
  }
}

/** JSON of another version goes by way of Avro, so that it is resolved by the rules that verified it. */
function jsonDecoder(writer: SchemaDefinition, reader: SchemaDefinition): Decode {
  const written = avroType(writer.schema);
  const read: Decode = (bytes) => fromJsonText(written, decodeText(bytes), "program");
  if (fingerprintOf(writer) === fingerprintOf(reader)) return read;
  const [encode, resolve] = [avroEncoder(written), avroDecoder(written, avroType(reader.schema))];
  return (bytes) => resolve(encode(read(bytes)));
}
