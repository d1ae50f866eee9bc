import { suggest } from "../../problems/suggest.ts";
import { valueTypeOf } from "../formats/table.ts";
import type { SchemaDefinition } from "../schema.ts";
import { isNull, type ValueType } from "../values/type.ts";

/** Why the top-level `field` cannot be the key of these records, if it cannot. An optional scalar can. */
export function keyFieldProblem(definition: SchemaDefinition, field: string): string | undefined {
  const type = valueTypeOf(definition);
  if (type.kind !== "record")
    return `\`${definition.name}\` has no fields, so \`${field}\` cannot be its key.`;
  const found = type.fields.find(({ name }) => name === field);
  if (found === undefined) {
    const names = type.fields.map(({ name }) => name);
    return `\`${type.name}\` has no field \`${field}\`. ${suggest(field, names, "fields")}`;
  }
  const holds = unfitForKey(found.type);
  return (
    holds &&
    `The field \`${field}\` of \`${type.name}\` holds ${holds}, and a key must be a single value such as text or a number.`
  );
}

function unfitForKey(type: ValueType): string | undefined {
  if (type.kind === "union")
    return type.branches
      .filter((branch) => !isNull(branch))
      .map(unfitForKey)
      .find(Boolean);
  if (type.kind === "leaf") return isNull(type) ? "only null" : undefined;
  return type.kind === "array" ? "an array" : `a ${type.kind}`;
}
