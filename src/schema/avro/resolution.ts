// Avro's rules for reading one schema's data with another. Verification and the decoder both go by these,
// which is why what verifies can be decoded.
import type { Objection } from "../mismatch.ts";
import { simpleName } from "../values/type.ts";
import {
  type AvroField,
  type AvroLeaf,
  type AvroRecord,
  type AvroType,
  type AvroUnion,
  describeType,
  isNamed,
  type NamedType,
} from "./type.ts";

const promotions: Record<string, readonly string[] | undefined> = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

function baseOf(type: AvroType): string {
  return type.kind === "leaf" ? type.base : type.kind;
}

function promotes(writer: AvroType, reader: AvroType): boolean {
  return promotions[baseOf(writer)]?.includes(baseOf(reader)) ?? false;
}

function answersTo(reader: NamedType, { name }: NamedType): boolean {
  return simpleName(reader.name) === simpleName(name) || reader.aliases.includes(name);
}

/** The branch that reads `writer`: one of its own type before one that it can be promoted to. */
export function branchFor(writer: AvroType, { branches }: AvroUnion): AvroType | undefined {
  const alike = branches.filter((branch) => baseOf(branch) === baseOf(writer));
  if (!isNamed(writer)) return alike[0] ?? branches.find((branch) => promotes(writer, branch));
  const named = alike.filter(isNamed);
  return named.find(({ name }) => name === writer.name) ?? named.find((branch) => answersTo(branch, writer));
}

/** The writer's field that fills the reader's. */
export function sourceOf(field: AvroField, { fields }: AvroRecord): AvroField | undefined {
  return (
    fields.find(({ name }) => name === field.name) ?? fields.find(({ name }) => field.aliases.includes(name))
  );
}

/** Why `reader` cannot read `writer`, leaving aside their fields, items and symbols. Neither is a union. */
export function objectionTo(writer: AvroType, reader: AvroType): Objection | undefined {
  if (baseOf(writer) !== baseOf(reader) && !promotes(writer, reader)) return unreadable(writer, reader);
  if (isNamed(writer) && isNamed(reader) && !answersTo(reader, writer)) {
    return {
      reason: `The writer's ${baseOf(writer)} is named \`${writer.name}\` and the reader's \`${reader.name}\`.`,
      hint: `Use one schema for both, or if it was renamed, add \`"aliases": ["${writer.name}"]\` to the reader's.`,
    };
  }
  if (writer.kind !== "leaf" || reader.kind !== "leaf") return undefined;
  if (writer.base === "fixed" && reader.base === "fixed" && writer.size !== reader.size)
    return unreadable(writer, reader);
  if (keepsMeaning(writer, reader)) return undefined;
  return {
    reason: `A value written as \`${describeType(writer)}\` would change its meaning when read as \`${describeType(reader)}\`.`,
    hint: "Give both the same logical type, or add a new field for the new one.",
  };
}

export function unreadable(writer: AvroType, reader: AvroType): Objection {
  const written = describeType(writer);
  return {
    reason: `A value written as \`${written}\` cannot be read as \`${describeType(reader)}\`.`,
    hint:
      written === "null"
        ? 'Let the reader take null too, by a union with `"null"`, or have the writer always give a value.'
        : `Let the reader take \`${written}\`, or change the writer's type.`,
  };
}

/** Avro itself would read milliseconds as microseconds. A logical type on one side only is harmless. */
function keepsMeaning(writer: AvroLeaf, reader: AvroLeaf): boolean {
  const [written, read] = [writer.logical, reader.logical];
  if (written?.digits && read?.digits) {
    return written.digits.scale === read.digits.scale && written.digits.precision <= read.digits.precision;
  }
  if (written && read) return written.name === read.name;
  return !(written?.digits || read?.digits) || writer.base === reader.base;
}
