import type { FormatCodec } from "../format.ts";
import { avroDecoder } from "./decoder.ts";
import { avroEncoder } from "./encoder.ts";
import { avroType } from "./schema.ts";

export const avroCodec: FormatCodec = {
  encoder: ({ schema }) => avroEncoder(avroType(schema)),
  decoder: (writer, reader) => avroDecoder(avroType(writer.schema), avroType(reader.schema)),
};
