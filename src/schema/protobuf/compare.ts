import { listOf } from "../../problems/suggest.ts";
import { bytesAsText, fieldPath, type Mismatch, type Objection } from "../mismatch.ts";
import { simpleName } from "../values/type.ts";
import {
  type Descriptors,
  entryOf,
  enumNamed,
  type FieldDescriptor,
  type MessageDescriptor,
  messageNamed,
  propertyOf,
} from "./descriptor.ts";

/** The types that read every value of a type unchanged. Protobuf allows more, but would cut numbers short. */
const widenings: Record<string, readonly string[] | undefined> = {
  bool: ["int32", "uint32", "int64", "uint64"],
  enum: ["int32", "int64"],
  int32: ["int64", "enum"],
  uint32: ["int64", "uint64"],
  sint32: ["sint64"],
  string: ["bytes"],
  bytes: ["string"],
  message: ["bytes"],
};

const timeTypes = [".google.protobuf.Timestamp", ".google.protobuf.Duration"];
const newNumber = "Give both the same type, or add a field with a new number for the new one.";

/** Fields are matched by number. The names of messages and fields are not on the wire, and may differ. */
export function compareProtobuf(writers: Descriptors, readers: Descriptors): Mismatch[] {
  const mismatches: Mismatch[] = [];
  const compared = new Map<MessageDescriptor, Set<MessageDescriptor>>();

  function compareMessages(writer: MessageDescriptor, reader: MessageDescriptor, path: string): void {
    if (compared.get(writer)?.has(reader)) return;
    compared.set(writer, (compared.get(writer) ?? new Set()).add(reader));
    if (areUnrelated(writer, reader)) {
      mismatches.push({
        path,
        writerType: writer.name.slice(1),
        readerType: reader.name.slice(1),
        reason:
          "The two messages share neither their name nor a field, so values would arrive under other meanings, or not at all.",
        hint: "Check that these are the messages you meant.",
        isDoubt: true,
      });
    }
    for (const read of reader.fields) {
      const at = fieldPath(path, propertyOf(read));
      const namesake = writer.fields.find(({ name, number }) => name === read.name && number !== read.number);
      const written = namesake ?? writer.fields.find(({ number }) => number === read.number);
      const objection = written ? (renumbered(written, read) ?? typeChange(written, read)) : undefined;
      const found = objection ?? presenceChange(written, read) ?? oneofChange(writer, reader, read);
      const doubt = written?.type === "bytes" && read.type === "string" ? bytesAsText : undefined;
      const types = { writerType: written ? describe(written) : "absent", readerType: describe(read) };
      for (const each of [found, doubt]) if (each) mismatches.push({ path: at, ...types, ...each });
      const [inner, innerReader] = [written && contentOf(writers, written), contentOf(readers, read)];
      const suffix = read.label === "map" ? "{}" : read.label === "repeated" ? "[]" : "";
      if (objection === undefined && inner && innerReader) compareMessages(inner, innerReader, at + suffix);
    }
  }

  function typeChange(written: FieldDescriptor, read: FieldDescriptor): Objection | undefined {
    const [from, to] = [kindOf(writers, written), kindOf(readers, read)];
    const swapsTime =
      written.type !== read.type && timeTypes.includes(written.type) && timeTypes.includes(read.type);
    if (swapsTime || (from !== to && !widenings[from]?.includes(to))) {
      return {
        reason: `Field ${read.number} is written as \`${describe(written)}\`, and not every such value can be read as \`${describe(read)}\`.`,
        hint: newNumber,
      };
    }
    if (isMany(written) && !isMany(read)) {
      return {
        reason: `Field ${read.number} may be written many times, and the reader has room for one.`,
        hint: "Make the reader's field `repeated` too.",
      };
    }
    if (from !== "enum" || to !== "enum") return undefined;
    const known = enumNamed(readers, read.type)?.values ?? [];
    const moved = (enumNamed(writers, written.type)?.values ?? [])
      .filter((value) => known.some(({ name, number }) => name === value.name && number !== value.number))
      .map(({ name }) => name);
    if (moved.length === 0) return undefined;
    return {
      reason: `The two enums give different numbers to ${listOf(moved)}.`,
      hint: "Give each value the same number in both.",
    };
  }

  const root = (descriptors: Descriptors): MessageDescriptor =>
    messageNamed(descriptors, descriptors.root) as MessageDescriptor;
  compareMessages(root(writers), root(readers), "");
  return mismatches;
}

/** The wire rules let nearly any message be read as any other, which hides a port that is wired wrongly. */
function areUnrelated(writer: MessageDescriptor, reader: MessageDescriptor): boolean {
  if (simpleName(writer.name) === simpleName(reader.name) || reader.fields.length === 0) return false;
  return !reader.fields.some((read) => writer.fields.some(({ name }) => name === read.name));
}

function renumbered(written: FieldDescriptor, read: FieldDescriptor): Objection | undefined {
  if (written.number === read.number) return undefined;
  return {
    reason: `\`${read.name}\` is field ${written.number} for the writer and field ${read.number} for the reader, so its value would not arrive.`,
    hint: "Give it the same number in both, or another name if it is another field.",
  };
}

function presenceChange(written: FieldDescriptor | undefined, read: FieldDescriptor): Objection | undefined {
  if (read.label === "required" && written?.label !== "required") {
    return {
      reason: `The reader requires \`${read.name}\`, which the writer may leave out.`,
      hint: "Make it `optional` for the reader, or `required` for the writer.",
    };
  }
  if (written?.label === "implicit" && read.default !== undefined && !/^(0|false|"")$/.test(read.default)) {
    return {
      reason: `The writer leaves out a zero, which the reader would take for its default, ${read.default}.`,
      hint: "Remove the default, or make the writer's field `optional`.",
    };
  }
  return undefined;
}

function oneofChange(
  writer: MessageDescriptor,
  reader: MessageDescriptor,
  read: FieldDescriptor,
): Objection | undefined {
  const sourceOf = (field: FieldDescriptor): FieldDescriptor | undefined =>
    writer.fields.find(({ number }) => number === field.number);
  const written = sourceOf(read);
  if (read.oneof === undefined || written === undefined) return undefined;
  const rival = reader.fields.slice(0, reader.fields.indexOf(read)).find((other) => {
    const source = other.oneof === read.oneof ? sourceOf(other) : undefined;
    return source !== undefined && (source.oneof === undefined || source.oneof !== written.oneof);
  });
  return (
    rival && {
      reason: `The writer may set both \`${rival.name}\` and \`${read.name}\`, and the reader's oneof \`${read.oneof}\` would keep only one.`,
      hint: "Put them in a oneof for the writer too, or take one out of the reader's.",
    }
  );
}

function contentOf(descriptors: Descriptors, field: FieldDescriptor): MessageDescriptor | undefined {
  return field.label === "map" ? entryOf(field) : messageNamed(descriptors, field.type);
}

function kindOf(descriptors: Descriptors, field: FieldDescriptor): string {
  if (contentOf(descriptors, field)) return field.group ? "group" : "message";
  return field.type.startsWith(".") ? "enum" : field.type;
}

function isMany({ label }: FieldDescriptor): boolean {
  return label === "repeated" || label === "map";
}

function describe({ type, label, key, group }: FieldDescriptor): string {
  const name = (group ? "group " : "") + type.replace(/^\./, "");
  if (label === "map") return `map<${key}, ${name}>`;
  return label === "repeated" || label === "required" ? `${label} ${name}` : name;
}
