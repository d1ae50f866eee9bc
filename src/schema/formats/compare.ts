import type { Mismatch } from "../mismatch.ts";
import type { SchemaDefinition } from "../schema.ts";
import { formats } from "./table.ts";

/** Every way in which `reader` could fail to read, or misread, what `writer` writes, doubts included. */
export function mismatchesBetween(writer: SchemaDefinition, reader: SchemaDefinition): Mismatch[] {
  const mismatch = formatMismatch(writer, reader);
  return mismatch === undefined ? formats[reader.format].compare(writer, reader) : [mismatch];
}

export function formatMismatch(writer: SchemaDefinition, reader: SchemaDefinition): Mismatch | undefined {
  const [written, read] = [formats[writer.format], formats[reader.format]];
  if (written === read || read.reads === "anything") return undefined;
  if (written.isText && read.reads === "any-text") return undefined;
  const describe = ({ format, name, schema }: SchemaDefinition): string =>
    schema === null ? name : `${name} (${formats[format].label})`;
  return {
    path: "",
    writerType: describe(writer),
    readerType: describe(reader),
    reason: `The writer writes ${written.label}, and the reader expects ${read.label}.`,
    hint: "Use one format for both, or put a streamlet that converts between them.",
  };
}
