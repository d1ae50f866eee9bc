import type { Field, LeafType, RecordType, UnionType, ValueType } from "../values/type.ts";
import type { Logical } from "./logical.ts";

export type Primitive = "null" | "boolean" | "int" | "long" | "float" | "double" | "bytes" | "string";

export type AvroLeaf = LeafType & {
  readonly aliases: readonly string[];
  readonly logical?: Logical | undefined;
} & (
    | { readonly base: Primitive }
    | { readonly base: "fixed"; readonly size: number }
    | { readonly base: "enum"; readonly symbols: readonly string[]; readonly default: string | undefined }
  );

export type AvroType = ValueType<AvroLeaf>;
export type AvroRecord = RecordType<AvroLeaf>;
export type AvroField = Field<AvroLeaf>;
export type AvroUnion = UnionType<AvroLeaf>;
export type NamedType = AvroRecord | AvroLeaf;

export function isNamed(type: AvroType): type is NamedType {
  return type.kind === "record" || (type.kind === "leaf" && type.declared === true);
}

/** A type as messages show it. */
export function describeType(type: AvroType): string {
  switch (type.kind) {
    case "array":
      return `array<${describeType(type.items)}>`;
    case "map":
      return `map<${describeType(type.values)}>`;
    case "union":
      return type.branches.map(describeType).join(" | ");
    case "record":
      return type.name;
    case "leaf": {
      const notes = [type.base === "fixed" && `${type.size} bytes`, type.logical?.label].filter(Boolean);
      return notes.length === 0 ? type.name : `${type.name} (${notes.join(", ")})`;
    }
  }
}
