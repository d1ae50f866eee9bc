import { mismatchesBetween } from "../../src/schema/formats/compare.ts";
import type { SchemaDefinition } from "../../src/schema/schema.ts";

/** What makes the two incompatible. */
export const compareSchemas = (writer: SchemaDefinition, reader: SchemaDefinition) =>
  mismatchesBetween(writer, reader).filter(({ isDoubt }) => !isDoubt);

/** What is compatible by the rules and may go wrong all the same. With none of these either, all data decodes. */
export const doubtsAbout = (writer: SchemaDefinition, reader: SchemaDefinition) =>
  mismatchesBetween(writer, reader).filter(({ isDoubt }) => isDoubt);
