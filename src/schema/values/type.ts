import type { JsonValue } from "../json/parse.ts";

/**
 * What records look like in a program, whatever their format. Checking, JSON and TypeScript types are
 * written once against this. Recursive records make it a graph.
 */
export type ValueType<Leaf extends LeafType = LeafType> =
  Leaf | ArrayType<Leaf> | MapType<Leaf> | UnionType<Leaf> | RecordType<Leaf>;

/** One kind of indivisible value. */
export interface Scalar {
  /** Completes "must be …". */
  readonly expected: string;
  readonly typescript: string;
  accepts(value: unknown): boolean;
  /** Whether an accepted value is read back just as it is. Left out where all are. */
  keeps?(value: unknown): boolean;
  /** Anything that `accepts` refuses, where the JSON is no such value. */
  fromJson(json: JsonValue): unknown;
  toJson(value: unknown): string;
}

export interface LeafType {
  readonly kind: "leaf";
  /** The full name of an enum or a fixed, else the name of the format's own type. */
  readonly name: string;
  readonly scalar: Scalar;
  /** Whether a schema declares it, so that it has a TypeScript name too. */
  readonly declared?: boolean;
  readonly doc?: string | undefined;
}

export interface ArrayType<Leaf extends LeafType = LeafType> {
  readonly kind: "array";
  readonly items: ValueType<Leaf>;
}

export interface MapType<Leaf extends LeafType = LeafType> {
  readonly kind: "map";
  readonly values: ValueType<Leaf>;
  /** Set where not every text is a key. */
  readonly keys?: { readonly expected: string; accepts(key: string): boolean } | undefined;
}

export interface UnionType<Leaf extends LeafType = LeafType> {
  readonly kind: "union";
  readonly branches: readonly ValueType<Leaf>[];
}

export interface RecordType<Leaf extends LeafType = LeafType> {
  readonly kind: "record";
  readonly name: string;
  readonly aliases: readonly string[];
  readonly fields: Field<Leaf>[];
  /** Groups of fields of which at most one may be set. */
  readonly exclusive?: readonly (readonly string[])[];
  readonly doc?: string | undefined;
}

export interface Field<Leaf extends LeafType = LeafType> {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: ValueType<Leaf>;
  /** Makes the default afresh, since its receiver may change it. */
  readonly makeDefault?: (() => unknown) | undefined;
  /** Whether a JSON null asks for the default, as it does in Protobuf. */
  readonly nullIsDefault?: boolean;
  /** The default as an Avro schema spells it. */
  readonly default?: unknown;
  readonly doc?: string | undefined;
}

export type Fields = Record<string, unknown>;

export function nameOf(type: ValueType): string {
  return "name" in type ? type.name : type.kind;
}

/** The types that a type is directly made of. */
export function partsOf(type: ValueType): readonly ValueType[] {
  if (type.kind === "record") return type.fields.map((field) => field.type);
  if (type.kind === "union") return type.branches;
  return type.kind === "leaf" ? [] : [type.kind === "map" ? type.values : type.items];
}

export function simpleName(fullName: string): string {
  return fullName.slice(fullName.lastIndexOf(".") + 1);
}

export function namespaceOf(fullName: string): string {
  return fullName.slice(0, Math.max(0, fullName.lastIndexOf(".")));
}

export function isNull(type: ValueType): boolean {
  return type.kind === "leaf" && type.name === "null" && !type.declared;
}

/** What stands in for a field that a record to be written leaves out: its default, else null if allowed. */
export function fallbackOf({ makeDefault, type }: Field): (() => unknown) | undefined {
  return (
    makeDefault ?? ((type.kind === "union" ? type.branches : [type]).some(isNull) ? () => null : undefined)
  );
}

/** Not by prototype: test runners make objects in other realms. A Map or a Date would be written as empty. */
export function isFields(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  return value.constructor === Object || Object.prototype.toString.call(value) === "[object Object]";
}

/** `fields[name]`, except that every object's `constructor` and the like do not count. */
export function fieldOf(fields: Fields, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(fields, name) ? undefined : fields[name];
}

export function setField(fields: Fields, name: string, value: unknown): void {
  if (name !== "__proto__") fields[name] = value;
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true });
}
