import { type DataType, type Schema, typeOf } from "../streamlet/index.ts";

/** The other branch of a union of null and one type. Any other type is itself. */
export function withoutNull(type: DataType): DataType {
  const others = type.kind === "union" ? type.branches.filter(({ kind }) => kind !== "null") : [];
  return others.length === 1 ? (others[0] as DataType) : type;
}

export function isOptional(type: DataType): boolean {
  return (type.kind === "union" ? type.branches : [type]).some(({ kind }) => kind === "null");
}

export function isScalar({ kind }: DataType): boolean {
  return !["record", "array", "map", "union", "json"].includes(kind);
}

/** What the records of a format without schemas are. They travel as they are, where others travel as JSON. */
export async function plainKindOf(schema: Schema): Promise<"text" | "bytes" | undefined> {
  if (schema.definition.schema !== null) return undefined;
  return (await typeOf(schema)).kind === "string" ? "text" : "bytes";
}
