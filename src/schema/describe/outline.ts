import type { AvroLeaf } from "../avro/type.ts";
import { valueTypeOf } from "../formats/table.ts";
import type { SchemaDefinition } from "../schema.ts";
import { simpleName, type ValueType } from "../values/type.ts";

/** A schema at a glance, written the same way whatever its format. A record is spelled out where it first occurs. */
export function outlineOf(definition: SchemaDefinition): string {
  const seen = new Set<ValueType>();

  function outline(type: ValueType, indent: string): string {
    switch (type.kind) {
      case "leaf":
        // An enum's symbols say more than its name.
        return type.scalar.typescript.startsWith('"')
          ? type.scalar.typescript
          : ((type as AvroLeaf).logical?.label ?? type.name);
      case "array":
        return `array of ${part(type.items, indent)}`;
      case "map":
        return `map of ${part(type.values, indent)}`;
      case "union":
        return type.branches.map((branch) => outline(branch, indent)).join(" | ");
      case "record": {
        if (seen.has(type)) return simpleName(type.name);
        seen.add(type);
        const inner = `${indent}  `;
        const fields = type.fields.map(({ name, type: field, default: fallback }) => {
          const given = fallback === undefined ? "" : ` = ${asJson(fallback)}`;
          return `${inner}${name}: ${outline(field, inner)}${given}\n`;
        });
        return `${simpleName(type.name)} {\n${fields.join("")}${indent}}`;
      }
    }
  }

  function part(type: ValueType, indent: string): string {
    return type.kind === "union" ? `(${outline(type, indent)})` : outline(type, indent);
  }

  return outline(valueTypeOf(definition), "");
}

function asJson(value: unknown): string {
  return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? String(each) : each));
}
