import { compareAvro } from "./avro/compare.ts";
import { avroType } from "./avro/schema.ts";
import type { Mismatch } from "./mismatch.ts";
import { compareProtobuf } from "./protobuf/compare.ts";
import type { Descriptors } from "./protobuf/descriptor.ts";
import type { SchemaDefinition } from "./schema.ts";

export type { Mismatch };

const formatNames = {
  avro: "Avro",
  protobuf: "Protobuf",
  json: "JSON",
  text: "plain text",
  bytes: "raw bytes",
};

/** Every way in which `reader` could fail to read, or misread, what `writer` writes. */
export function compareSchemas(writer: SchemaDefinition, reader: SchemaDefinition): Mismatch[] {
  return differences(writer, reader).filter(({ isDoubt }) => !isDoubt);
}

/** What is compatible by the rules and may go wrong all the same. With none of these either, all data decodes. */
export function doubtsAbout(writer: SchemaDefinition, reader: SchemaDefinition): Mismatch[] {
  return differences(writer, reader).filter(({ isDoubt }) => isDoubt);
}

function differences(writer: SchemaDefinition, reader: SchemaDefinition): Mismatch[] {
  const formats = formatMismatch(writer, reader);
  if (formats !== undefined) return [formats];
  if (reader.format === "text" || reader.format === "bytes") return [];
  if (reader.format === "protobuf")
    return compareProtobuf(writer.schema as Descriptors, reader.schema as Descriptors);
  return compareAvro(avroType(writer.schema), avroType(reader.schema));
}

export function formatMismatch(writer: SchemaDefinition, reader: SchemaDefinition): Mismatch | undefined {
  if (writer.format === reader.format || reader.format === "bytes") return undefined;
  if (writer.format === "json" && reader.format === "text") return undefined;
  const describe = ({ format, name, schema }: SchemaDefinition): string =>
    schema === null ? name : `${name} (${formatNames[format]})`;
  return {
    path: "",
    writerType: describe(writer),
    readerType: describe(reader),
    reason: `The writer writes ${formatNames[writer.format]}, and the reader expects ${formatNames[reader.format]}.`,
    hint: "Use one format for both, or put a streamlet that converts between them.",
  };
}
