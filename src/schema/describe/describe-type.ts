import type { AvroLeaf } from "../avro/type.ts";
import { valueTypeOf } from "../formats/table.ts";
import type { SchemaDefinition } from "../schema.ts";
import { explained } from "../values/misfit.ts";
import * as scalars from "../values/scalars.ts";
import { jsonWriter } from "../values/to-json.ts";
import { fallbackOf, type LeafType, type Scalar, type ValueType } from "../values/type.ts";
import type { DataField, DataType, ScalarKind } from "./data-type.ts";

const plainKinds = new Map<Scalar, ScalarKind>([
  [scalars.nothing, "null"],
  [scalars.boolean, "boolean"],
  [scalars.int32, "int"],
  [scalars.uint32, "unsigned-int"],
  [scalars.int64, "long"],
  [scalars.uint64, "unsigned-long"],
  [scalars.float, "float"],
  [scalars.double, "double"],
  [scalars.string, "string"],
]);

const wellKnownKinds = new Map<string, ScalarKind>([
  ["google.protobuf.Timestamp", "timestamp-nanos"],
  ["google.protobuf.Duration", "duration-nanos"],
]);

export function describeDefinition(definition: SchemaDefinition): DataType {
  const records = new Map<ValueType, DataType>();

  function describe(type: ValueType): DataType {
    let write: ((value: unknown) => string) | undefined;
    const toJson = (value: unknown): string => {
      write ??= explained(jsonWriter(type));
      return write(value);
    };
    switch (type.kind) {
      case "leaf":
        return { ...describeLeaf(type), toJson };
      case "array":
        return { kind: "array", items: describe(type.items), toJson };
      case "map":
        return { kind: "map", values: describe(type.values), toJson };
      case "union":
        return { kind: "union", branches: type.branches.map(describe), toJson };
      case "record": {
        const fields: DataField[] = [];
        if (!records.has(type)) {
          records.set(type, { kind: "record", name: type.name, fields, toJson });
          for (const field of type.fields)
            fields.push({
              name: field.name,
              aliases: field.aliases,
              type: describe(field.type),
              omissible: fallbackOf(field) !== undefined,
            });
        }
        return records.get(type) as DataType;
      }
    }
  }

  return describe(valueTypeOf(definition));
}

function describeLeaf(
  leaf: LeafType,
): { kind: ScalarKind } | { kind: "decimal"; precision: number; scale: number } {
  const { logical } = leaf as Partial<AvroLeaf>;
  if (logical?.digits !== undefined) return { kind: "decimal", ...logical.digits };
  if (leaf.scalar.typescript === "Uint8Array") return { kind: "bytes" };
  const kind = (logical?.name as ScalarKind | undefined) ?? plainKinds.get(leaf.scalar);
  return { kind: kind ?? (leaf.declared ? "enum" : (wellKnownKinds.get(leaf.name) ?? "json")) };
}
