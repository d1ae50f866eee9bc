import { parseJson } from "../json/parse.ts";
import { nothing } from "../values/scalars.ts";
import type { Field, LeafType, MapType, RecordType, ValueType } from "../values/type.ts";
import {
  type Descriptors,
  type FieldDescriptor,
  type MessageDescriptor,
  messageNamed,
  propertyOf,
} from "./descriptor.ts";
import { type WireScalar, wireScalarOf } from "./scalars.ts";
import { unwrapped } from "./well-known.ts";

const nullType: LeafType = { kind: "leaf", name: "null", scalar: nothing };

/** The record type of each message or enum, by name. `docOf` is asked for `.pkg.Message` and `.pkg.Message.field`. */
export function valueTypes(
  descriptors: Descriptors,
  docOf: (name: string) => string | undefined = () => undefined,
): (name: string) => RecordType | LeafType {
  const records = new Map<string, RecordType>();

  function typeNamed(name: string): RecordType | LeafType {
    const wire = wireScalarOf(descriptors, name);
    if (wire === undefined)
      return records.get(name) ?? recordOf(messageNamed(descriptors, name) as MessageDescriptor);
    const declared = name.startsWith(".");
    return {
      kind: "leaf",
      name: name.slice(declared ? 1 : 0),
      scalar: wire.scalar,
      declared,
      doc: docOf(name),
    };
  }

  function recordOf({ name, fields }: MessageDescriptor): RecordType {
    const oneofs = new Set(fields.flatMap(({ oneof }) => oneof ?? []));
    const exclusive = [...oneofs].map((group) =>
      fields.filter(({ oneof }) => oneof === group).map(propertyOf),
    );
    const record: RecordType = {
      kind: "record",
      name: name.slice(1),
      aliases: [],
      fields: [],
      exclusive,
      doc: docOf(name),
    };
    records.set(name, record);
    record.fields.push(
      ...fields.map((field) => ({ ...fieldOf(field), doc: docOf(`${name}.${field.name}`) })),
    );
    return record;
  }

  function fieldOf(field: FieldDescriptor): Field {
    const scalar = unwrapped.get(field.type)?.scalar;
    const single: ValueType = scalar
      ? { kind: "leaf", name: field.type.slice(1), scalar }
      : typeNamed(field.type);
    const named = { name: propertyOf(field), aliases: [field.name, field.jsonName ?? field.name] };
    const defaulted = (type: ValueType, makeDefault: () => unknown): Field => ({
      ...named,
      type,
      makeDefault,
      nullIsDefault: true,
    });
    if (field.label === "required") return { ...named, type: single };
    if (field.label === "repeated") return defaulted({ kind: "array", items: single }, () => []);
    if (field.label === "map")
      return defaulted({ kind: "map", values: single, keys: keysOf(field.key ?? "string") }, () => ({}));
    const wire = wireScalarOf(descriptors, field.type);
    if (wire && field.label === "implicit") return defaulted(single, wire.zero);
    if (wire && field.default !== undefined) {
      const json = parseJson(field.default);
      return defaulted(single, () => wire.scalar.fromJson(json));
    }
    return { ...named, type: { kind: "union", branches: [single, nullType] } };
  }

  function keysOf(type: string): MapType["keys"] {
    if (type === "string") return undefined;
    const { scalar } = wireScalarOf(descriptors, type) as WireScalar;
    return {
      expected: scalar.expected,
      accepts: (key) =>
        /^(true|false|0|-?[1-9]\d*)$/.test(key) && scalar.accepts(scalar.fromJson(parseJson(key))),
    };
  }

  return typeNamed;
}
