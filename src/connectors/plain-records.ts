import { type Schema, typeOf } from "../streamlet/index.ts";

/** What the records of a format without schemas are. They travel as they are, where others travel as JSON. */
export async function plainKindOf(schema: Schema): Promise<"text" | "bytes" | undefined> {
  if (schema.definition.schema !== null) return undefined;
  return (await typeOf(schema)).kind === "string" ? "text" : "bytes";
}
