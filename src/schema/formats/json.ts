import { avroFormat } from "../avro/format.ts";
import type { Format } from "../format.ts";

/** JSON text that is checked against an Avro schema, and evolves by Avro's rules. */
export const jsonFormat: Format = {
  ...avroFormat,
  label: "JSON",
  isText: true,
  isMarked: false,
  loadCodec: async () => (await import("./json-codec.ts")).jsonCodec,
};
