import { avroFormat } from "../avro/format.ts";
import type { Format, SchemaLanguage } from "../format.ts";
import { protobufFormat } from "../protobuf/format.ts";
import type { SchemaDefinition } from "../schema.ts";
import type { ValueType } from "../values/type.ts";
import { bytesFormat, textFormat } from "./schemaless.ts";

/** JSON text that is checked against an Avro schema, and evolves by Avro's rules. */
const jsonFormat: Format = {
  ...avroFormat,
  label: "JSON",
  isText: true,
  isMarked: false,
  loadCodec: async () => (await import("./json-codec.ts")).jsonCodec,
};

export const formats: Readonly<Record<SchemaDefinition["format"], Format>> = {
  avro: avroFormat,
  protobuf: protobufFormat,
  json: jsonFormat,
  text: textFormat,
  bytes: bytesFormat,
};

export const languages = [...new Set(Object.values(formats).flatMap(({ language }) => language ?? []))];

/** Undefined for a file that is no schema. */
export function languageOf(file: string): SchemaLanguage | undefined {
  return languages.find(({ extension }) => file.toLowerCase().endsWith(extension));
}

export function valueTypeOf(definition: SchemaDefinition): ValueType {
  return formats[definition.format].valueType(definition);
}
