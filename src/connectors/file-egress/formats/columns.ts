import type { DataField, DataType } from "../../../streamlet/index.ts";
import { isScalar, withoutNull } from "../../data-types.ts";

/** A value that a flat table has one cell for. */
export interface Column {
  /** With dots between the names of nested fields. */
  readonly name: string;
  readonly type: DataType;
  valueIn(record: unknown): unknown;
}

export type Fields = Readonly<Record<string, unknown>>;

/** Its fields, if it is a record that can be laid out as them: one that has any, and is not within itself. */
export function fieldsOf(type: DataType, within: readonly DataType[]): readonly DataField[] | undefined {
  return type.kind === "record" && type.fields.length > 0 && !within.includes(type) ? type.fields : undefined;
}

/** Records without fields of their own have the one column `value`. */
export function columnsOf(root: DataType): Column[] {
  function flatten(given: DataType, path: readonly string[], within: readonly DataType[]): Column[] {
    const type = withoutNull(given);
    const fields = fieldsOf(type, within);
    if (fields)
      return fields.flatMap((field) => flatten(field.type, [...path, field.name], [...within, type]));
    const valueIn = (record: unknown): unknown =>
      path.reduce((value, name) => (value as Fields | null)?.[name], record) ?? null;
    return [{ name: path.join(".") || "value", type, valueIn }];
  }
  return flatten(root, [], []);
}

/** A single value as in JSON, but without quotes; anything else as JSON. */
export function textOf(type: DataType, value: unknown): string {
  if (type.kind === "string") return value as string;
  const json = type.toJson(value);
  return json.startsWith('"') && isScalar(type) ? json.slice(1, -1) : json;
}
