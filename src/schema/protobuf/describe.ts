import { parseJson } from "../json/parse.ts";
import { double, int32 } from "../values/scalars.ts";
import { type EnumDescriptor, type FieldDescriptor, propertyOf, type TypeDescriptor } from "./descriptor.ts";
import { checkEditionField, checkFeatures, featureOf, usesEditions } from "./features.ts";
import type { LinkedFile } from "./files.ts";
import { integerOf } from "./literals.ts";
import { enumScalar, scalarTypes, type WireScalar, wireTypes } from "./scalars.ts";
import type { EnumSyntax, FieldSyntax, Option, ProtoFile, TypeSyntax } from "./syntax.ts";
import type { Token } from "./tokens.ts";

export interface Declaration {
  readonly name: string;
  readonly syntax: TypeSyntax;
  readonly file: LinkedFile;
}

/** Finds the type that a field names, or reports that there is none. */
type LookUp = (type: Token) => Declaration | undefined;

const highestNumber = 2 ** 29 - 1;

export function describe({ name, syntax, file }: Declaration, lookUp: LookUp): TypeDescriptor {
  checkMembers(syntax, file);
  if (syntax.kind === "message")
    return { name, fields: syntax.members.flatMap((field) => describeField(field, file, lookUp) ?? []) };
  checkEnum(syntax, file);
  return enumDescriptor(name, syntax);
}

function checkEnum(syntax: EnumSyntax, file: LinkedFile): void {
  const [first] = syntax.members;
  if (first === undefined)
    file.refuse(syntax.name, `\`${syntax.path}\` has no values.`, "Add one, such as `UNKNOWN = 0;`.");
  else if (featureOf("enum_type", syntax.options, file) === "OPEN" && first.number.value !== 0) {
    file.refuse(
      first.number,
      `The first value of ${usesEditions(file) ? "an open" : "a proto3"} enum must be 0.`,
      "Put a value such as `UNKNOWN = 0;` before it.",
    );
  }
  for (const { number } of syntax.members.filter((member) => !int32.accepts(member.number.value))) {
    file.refuse(number, `${number.text} does not fit 32 bits.`, "Choose a smaller number.");
  }
}

function enumDescriptor(name: string, { members }: EnumSyntax): EnumDescriptor {
  return { name, values: members.map((member) => ({ name: member.name.text, number: member.number.value })) };
}

function describeField(field: FieldSyntax, file: LinkedFile, lookUp: LookUp): FieldDescriptor | undefined {
  checkField(field, file);
  const isScalar = scalarTypes.has(field.type.text);
  const target = isScalar ? undefined : lookUp(field.type);
  if (!isScalar && target === undefined) return undefined;
  const type = target?.name ?? field.type.text;
  const wire =
    target?.syntax.kind === "enum" ? enumScalar(enumDescriptor(type, target.syntax)) : scalarTypes.get(type);
  const { options } = field;
  const { refuse } = file;
  const label = labelOf(field, wire !== undefined, file);
  const packed = options.get("packed")?.text;
  const packs = packed ? packed === "true" : featureOf("repeated_field_encoding", options, file) === "PACKED";
  const isDelimited = !wire && !field.key && featureOf("message_encoding", options, file) === "DELIMITED";
  const lacksPresence = usesEditions(file) && label === "implicit";
  if (usesEditions(file)) checkEditionField(field, wire === undefined, refuse);
  // A closed enum need not have a zero, which is what a field without presence leaves out.
  if (lacksPresence && target && featureOf("enum_type", target.syntax.options, target.file) === "CLOSED") {
    const message = `\`${field.type.text}\` is a closed enum, so this field needs presence.`;
    refuse(field.type, message, "Add `[features.field_presence = EXPLICIT]`.");
  }
  const jsonName = options.get("json_name")?.bytes?.toString();
  const given = options.get("default");
  const takesDefault = label !== "repeated" && label !== "map" && !lacksPresence;
  const fallback = given && defaultOf(given, type, takesDefault ? wire : undefined, file);
  return {
    name: field.name.text,
    number: field.number.value,
    type,
    label,
    ...(field.key && { key: scalarTypes.has(field.key.text) ? field.key.text : "string" }),
    ...(label === "repeated" && packs && wire && wire.wireType !== wireTypes.sized && { packed: true }),
    ...((field.group || isDelimited) && { group: true }),
    ...(field.oneof && { oneof: field.oneof }),
    ...(jsonName && { jsonName }),
    ...(fallback && label === "optional" && !field.oneof && { default: fallback }),
  };
}

function labelOf(
  { key, label, oneof, options }: FieldSyntax,
  isScalar: boolean,
  file: ProtoFile,
): FieldDescriptor["label"] {
  if (key) return "map";
  if (label) return label.text as FieldDescriptor["label"];
  if (oneof) return "optional";
  const presence = featureOf("field_presence", options, file);
  if (presence === "LEGACY_REQUIRED") return "required";
  return presence === "IMPLICIT" && isScalar ? "implicit" : "optional";
}

function checkField(
  { name, number, label, key, oneof, type, group }: FieldSyntax,
  { edition, refuse }: LinkedFile,
): void {
  const proto3 = edition === "proto3";
  if (number.value < 1 || number.value > highestNumber || (number.value >= 19_000 && number.value < 20_000)) {
    refuse(
      number,
      `${number.text} cannot be a field's number.`,
      `Use 1 to ${highestNumber}, but not 19000 to 19999.`,
    );
  }
  if (key && (!scalarTypes.has(key.text) || ["float", "double", "bytes"].includes(key.text))) {
    refuse(key, `A map's keys cannot be \`${key.text}\`.`, "Use `string`, `bool` or an integer type.");
  }
  if (group && proto3) refuse(type, "proto3 has no groups.", "Use a nested message.");
  if (label && (key || oneof))
    refuse(label, `${key ? "A map" : "A field of a oneof"} cannot be \`${label.text}\`.`, "Remove the word.");
  else if (label?.text === "required" && proto3)
    refuse(label, "proto3 has no `required` fields.", "Remove the word.");
  else if (!label && !key && !oneof && edition === "proto2") {
    refuse(
      type,
      `In proto2, \`${name.text}\` must be \`optional\`, \`required\` or \`repeated\`.`,
      'Add one of those, or start the file with `syntax = "proto3";`.',
    );
  }
}

function checkMembers({ kind, members, reserved, options }: TypeSyntax, file: LinkedFile): void {
  const { refuse } = file;
  if (usesEditions(file)) checkFeatures(options, refuse, { json_format: true, enum_type: kind === "enum" });
  const [names, numbers] = [new Set<string>(), new Map<number, string>()];
  for (const { name, number } of members) {
    const property = kind === "enum" ? name.text : propertyOf({ name: name.text });
    if (names.has(property))
      refuse(name, `The name \`${property}\` is there twice.`, "Remove or rename one.");
    if (numbers.has(number.value) && options.get("allow_alias")?.text !== "true") {
      refuse(
        number,
        `\`${numbers.get(number.value)}\` has the number ${number.value} already.`,
        "Choose one that was never used.",
      );
    }
    if (reserved.includes(name.text))
      refuse(name, `The name \`${name.text}\` is reserved.`, "Choose another.");
    if (
      reserved.some(
        (range) => typeof range !== "string" && number.value >= range[0] && number.value <= range[1],
      )
    ) {
      refuse(number, `The number ${number.value} is reserved.`, "Choose one that was never used.");
    }
    names.add(property);
    numbers.set(number.value, name.text);
  }
}

/** The default as JSON text. `wire` is undefined for a field that can have none. */
function defaultOf(
  given: Option,
  type: string,
  wire: WireScalar | undefined,
  file: LinkedFile,
): string | undefined {
  if (wire === undefined || file.edition === "proto3") {
    file.refuse(
      given,
      `Only a single scalar or enum field ${usesEditions(file) ? "with presence" : "of proto2"} can have a default.`,
      "Remove it.",
      "schema-bad-default",
    );
    return undefined;
  }
  const value = wire.scalar.fromJson(parseJson(jsonOf(given, type)));
  if (wire.scalar.accepts(value)) return wire.scalar.toJson(value);
  file.refuse(
    given,
    `The default must be ${wire.scalar.expected}.`,
    "Change the default or the type.",
    "schema-bad-default",
  );
  return undefined;
}

function jsonOf({ text, bytes }: Option, type: string): string {
  if (bytes !== undefined) return JSON.stringify(bytes.toString(type === "bytes" ? "base64" : "utf8"));
  if (type.startsWith(".")) return JSON.stringify(text);
  if (text === "true" || text === "false") return text;
  const number = Number(text.replace("inf", "Infinity"));
  return (
    integerOf(text)?.toString() ??
    (Number.isNaN(number) && !text.endsWith("nan") ? "null" : double.toJson(number))
  );
}
