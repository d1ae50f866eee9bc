import type { Format } from "../format.ts";
import { compareAvro } from "./compare.ts";
import { avroType, canonicalSchema } from "./schema.ts";

export const avroFormat: Format = {
  label: "Avro",
  isText: false,
  reads: "own-format",
  isMarked: true,
  language: {
    extension: ".avsc",
    isDefinitionAFile: true,
    load: async (files) => (await import("./load.ts")).loadAvro(files),
  },
  valueType: ({ schema }) => avroType(schema),
  canonical: ({ schema }) => canonicalSchema(avroType(schema)),
  compare: (writer, reader) => compareAvro(avroType(writer.schema), avroType(reader.schema)),
  loadCodec: async () => (await import("./codec.ts")).avroCodec,
};
