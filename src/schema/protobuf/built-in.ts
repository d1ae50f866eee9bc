// Google's own .proto files, which can be imported without being in the project. They come with protobufjs.
import { readFileSync } from "node:fs";
import type protobuf from "protobufjs";
import { protobufjs, shippedFile } from "./library.ts";

export const descriptorFile = "google/protobuf/descriptor.proto";

export const wellKnownFiles: readonly string[] =
  "any api duration empty field_mask source_context struct timestamp type wrappers"
    .split(" ")
    .map((name) => `google/protobuf/${name}.proto`);

type Field = Partial<protobuf.IMapField> & { protoName?: string };
type Types = Record<string, { values?: object; fields?: Record<string, Field>; oneofs?: object }>;
type Nesting = { nested: { google: { nested: { protobuf: { nested: Types } } } } };

export function builtInText(file: string): string {
  const json = protobufjs.common.get(file) as Nesting | null;
  if (json !== null) return asProto(json.nested.google.nested.protobuf.nested);
  const text = readFileSync(shippedFile(file), "utf8");
  // Its type.proto is older than editions. Stored definitions have these members, and must keep their fingerprints.
  return file.endsWith("/type.proto")
    ? text
        .replace(
          /Syntax syntax = (\d);/g,
          (field, number) => `${field} string edition = ${Number(number) + 1};`,
        )
        .replace("SYNTAX_PROTO3 = 1;", "$& SYNTAX_EDITIONS = 2;")
    : text;
}

/** protobufjs has the commonest files only as JSON. None nests a type, and a oneof holds all of its message. */
function asProto(types: Types): string {
  const declarations = Object.entries(types).map(([name, { values, fields = {}, oneofs = {} }]) => {
    if (values)
      return `enum ${name} { ${Object.entries(values)
        .map((value) => `${value.join(" = ")};`)
        .join(" ")} }`;
    const members = Object.entries(fields)
      .map(
        ([name, { rule = "", keyType, type, protoName = name, id }]) =>
          `${rule} ${keyType ? `map<${keyType}, ${type}>` : type} ${protoName} = ${id};`,
      )
      .join(" ");
    const [oneof] = Object.keys(oneofs);
    return `message ${name} { ${oneof ? `oneof ${oneof} { ${members} }` : members} }`;
  });
  return `syntax = "proto3"; package google.protobuf; ${declarations.join("\n")}`;
}
