import type { Format } from "../format.ts";
import type { SchemaDefinition } from "../schema.ts";
import { compareProtobuf } from "./compare.ts";
import type { Descriptors } from "./descriptor.ts";
import { valueTypes } from "./value-type.ts";

export const protobufFormat: Format = {
  label: "Protobuf",
  isText: false,
  reads: "own-format",
  isMarked: true,
  language: {
    extension: ".proto",
    isDefinitionAFile: false,
    load: async (files) => (await import("./load.ts")).loadProtobuf(files),
  },
  valueType: (definition) => valueTypes(descriptorsOf(definition))(descriptorsOf(definition).root),
  canonical: ({ schema }) => schema,
  compare: (writer, reader) => compareProtobuf(descriptorsOf(writer), descriptorsOf(reader)),
  async loadCodec() {
    const [{ protobufEncoder }, { protobufDecoder }] = await Promise.all([
      import("./encoder.ts"),
      import("./decoder.ts"),
    ]);
    return {
      encoder: (definition) => protobufEncoder(descriptorsOf(definition)),
      decoder: (_writer, reader) => protobufDecoder(descriptorsOf(reader)),
    };
  },
};

function descriptorsOf({ schema }: SchemaDefinition): Descriptors {
  return schema as Descriptors;
}
