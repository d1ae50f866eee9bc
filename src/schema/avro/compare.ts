import { closest, listOf } from "../../problems/suggest.ts";
import { bytesAsText, fieldPath, type Mismatch, type Objection } from "../mismatch.ts";
import { branchFor, objectionTo, sourceOf, unreadable } from "./resolution.ts";
import {
  type AvroField,
  type AvroLeaf,
  type AvroRecord,
  type AvroType,
  describeType,
  isNamed,
} from "./type.ts";

/** A pair of records that occurs in several places is reported at the first, since one change mends all. */
export function compareAvro(writerRoot: AvroType, readerRoot: AvroType): Mismatch[] {
  const mismatches: Mismatch[] = [];
  const compared = new Set<string>();

  function compare(writer: AvroType, reader: AvroType, path: string): void {
    const report = (objection: Objection | undefined): void => {
      if (objection)
        mismatches.push({
          path,
          writerType: describeType(writer),
          readerType: describeType(reader),
          ...objection,
        });
    };
    for (const written of writer.kind === "union" ? writer.branches : [writer]) {
      const read = reader.kind === "union" ? branchFor(written, reader) : reader;
      if (read === undefined) {
        report(unreadable(written, reader));
        continue;
      }
      const objection = objectionTo(written, read);
      report(objection);
      // The fields of two unrelated records would only bury the news that they are unrelated.
      if (objection !== undefined && isNamed(written) && !related(written, read)) continue;
      if (written.kind === "array" && read.kind === "array") compare(written.items, read.items, `${path}[]`);
      if (written.kind === "map" && read.kind === "map") compare(written.values, read.values, `${path}{}`);
      if (written.kind === "leaf" && read.kind === "leaf")
        report(lostSymbols(written, read) ?? lostValues(written, read));
      if (written.kind === "record" && read.kind === "record") compareFields(written, read, path);
    }
  }

  function compareFields(writer: AvroRecord, reader: AvroRecord, path: string): void {
    const pair = `${writer.name} ${reader.name}`;
    if (compared.has(pair)) return;
    compared.add(pair);
    for (const field of reader.fields) {
      const source = sourceOf(field, writer);
      if (source !== undefined) compare(source.type, field.type, fieldPath(path, field.name));
      else if (field.makeDefault === undefined) mismatches.push(missingField(field, writer, reader, path));
    }
  }

  compare(writerRoot, readerRoot, "");
  return mismatches;
}

function related(writer: AvroType, reader: AvroType): boolean {
  if (writer.kind !== "record" || reader.kind !== "record") return true;
  return reader.fields.filter((field) => sourceOf(field, writer)).length * 2 > reader.fields.length;
}

function lostSymbols(writer: AvroLeaf, reader: AvroLeaf): Objection | undefined {
  if (writer.base !== "enum" || reader.base !== "enum" || reader.default !== undefined) return undefined;
  const lost = writer.symbols.filter((symbol) => !reader.symbols.includes(symbol));
  if (lost.length === 0) return undefined;
  return {
    reason: `The writer may write ${listOf(lost)}, which the reader's enum lacks.`,
    hint: `Add ${lost.length === 1 ? "it" : "them"} to the reader's \`symbols\`, or give the reader's enum a \`default\`.`,
  };
}

function lostValues(writer: AvroLeaf, reader: AvroLeaf): Objection | undefined {
  if (writer.logical !== undefined) return undefined;
  if (writer.base === "bytes" && reader.base === "string") return bytesAsText;
  if (writer.base !== "long" || reader.logical?.name !== "timestamp-millis") return undefined;
  return {
    reason: "A record whose number here is beyond the range of a `Date` cannot be read.",
    hint: "If the writer means milliseconds since 1970, give it the logical type too.",
    isDoubt: true,
  };
}

function missingField(field: AvroField, writer: AvroRecord, reader: AvroRecord, path: string): Mismatch {
  const unread = writer.fields.filter((written) => !reader.fields.some(({ name }) => name === written.name));
  const formerName = closest(
    field.name,
    unread.map(({ name }) => name),
  );
  return {
    path: fieldPath(path, field.name),
    writerType: "absent",
    readerType: describeType(field.type),
    reason: `The reader needs \`${field.name}\`, which the writer does not write.`,
    hint:
      formerName === undefined
        ? "Give the reader's field a `default`, or add the field to the writer."
        : `If it is the writer's \`${formerName}\`, add \`"aliases": ["${formerName}"]\` to it. If not, give it a \`default\`.`,
  };
}
