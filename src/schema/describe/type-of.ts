import type { Schema } from "../schema.ts";
import type { DataType } from "./data-type.ts";

/**
 * Describes a schema, for code that lays records out in columns.
 * @example const isRecord = (await typeOf(Order)).kind === "record";
 */
export async function typeOf({ definition }: Schema): Promise<DataType> {
  return (await import("./describe-type.ts")).describeDefinition(definition);
}
