/** Avro's names, to which Protobuf's types are mapped. `json` is any JSON value, as in a `Struct`. */
export type ScalarKind =
  | "null"
  | "boolean"
  | "int"
  | "unsigned-int"
  | "long"
  | "unsigned-long"
  | "float"
  | "double"
  | "string"
  | "bytes"
  | "enum"
  | "uuid"
  | "date"
  | "time-millis"
  | "time-micros"
  | `${"" | "local-"}timestamp-${"millis" | "micros" | "nanos"}`
  | "duration-nanos"
  | "json";

/**
 * What a schema's values are made of, whatever its format. A record that holds itself makes it a cycle.
 * @example const columnsOf = (type: DataType) => (type.kind === "record" ? type.fields.map(({ name }) => name) : []);
 */
export type DataType = {
  /** A value of this type, as it is written in its record's JSON. */
  toJson(value: unknown): string;
} & (
  | { readonly kind: "record"; readonly name: string; readonly fields: readonly DataField[] }
  | { readonly kind: "array"; readonly items: DataType }
  | { readonly kind: "map"; readonly values: DataType }
  | { readonly kind: "union"; readonly branches: readonly DataType[] }
  | { readonly kind: "decimal"; readonly precision: number; readonly scale: number }
  | { readonly kind: ScalarKind }
);

/**
 * A field of a record type.
 * @example const isRequired = (field: DataField) => !field.omissible;
 */
export interface DataField {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: DataType;
  /** Whether a record that leaves it out gets a default, or else null. */
  readonly omissible: boolean;
}
