import { isDeepStrictEqual } from "node:util";
import { avroDecoder } from "../avro/decoder.ts";
import { avroEncoder } from "../avro/encoder.ts";
import { avroType, canonicalSchema } from "../avro/schema.ts";
import type { Decode, FormatCodec } from "../format.ts";
import { fromJsonText } from "../values/from-json.ts";
import { jsonWriter } from "../values/to-json.ts";
import { decodeText } from "../wire/input.ts";

export const jsonCodec: FormatCodec = {
  encoder({ schema }) {
    const toJson = jsonWriter(avroType(schema));
    return (record) => Buffer.from(toJson(record));
  },

  /** JSON of another version goes by way of Avro, so that it is resolved by the rules that verified it. */
  decoder(writer, reader) {
    const [written, wanted] = [avroType(writer.schema), avroType(reader.schema)];
    const read: Decode = (bytes) => fromJsonText(written, decodeText(bytes), "program");
    if (isDeepStrictEqual(canonicalSchema(written), canonicalSchema(wanted))) return read;
    const [encode, resolve] = [avroEncoder(written), avroDecoder(written, wanted)];
    return (bytes) => resolve(encode(read(bytes)));
  },
};
