// Editions say with features what proto2 and proto3 say with words. The stored form is the same for all.
import { listOf, suggest } from "../../problems/suggest.ts";
import type { Edition, FieldSyntax, Options, ProtoFile } from "./syntax.ts";
import type { Refuse, Token } from "./tokens.ts";

/** Each feature's values, with its default in both editions first, and where it may be set besides on a file. */
const features = {
  field_presence: {
    values: ["EXPLICIT", "IMPLICIT", "LEGACY_REQUIRED"],
    on: "a single field outside a oneof",
  },
  repeated_field_encoding: { values: ["PACKED", "EXPANDED"], on: "a repeated field" },
  message_encoding: { values: ["LENGTH_PREFIXED", "DELIMITED"], on: "a field whose type is a message" },
  utf8_validation: { values: ["VERIFY", "NONE"], on: "a field with strings" },
  enum_type: { values: ["OPEN", "CLOSED"], on: "an enum" },
  json_format: { values: ["ALLOW", "LEGACY_BEST_EFFORT"], on: "a message or an enum" },
} as const;

/** These have no bearing on a record: the rules that protoc enforces, and what one language generates. */
const ignored = /^features\.(?:enforce_naming_style$|default_symbol_visibility$|\()/;

type Feature = keyof typeof features;
type ValueOf<Name extends Feature> = (typeof features)[Name]["values"][number];

const fixed: { [Syntax in Edition]?: { [Name in Feature]?: ValueOf<Name> } } = {
  proto2: { repeated_field_encoding: "EXPANDED", enum_type: "CLOSED" },
  proto3: { field_presence: "IMPLICIT" },
};

export function usesEditions({ edition }: ProtoFile): boolean {
  return fixed[edition] === undefined;
}

/** A feature's value for the field or enum that has `options`. */
export function featureOf<Name extends Feature>(
  name: Name,
  options: Options,
  file: ProtoFile,
): ValueOf<Name> {
  const given = options.get(`features.${name}`) ?? file.options.get(`features.${name}`);
  const value = usesEditions(file) ? given?.text : fixed[file.edition]?.[name];
  return (value ?? features[name].values[0]) as ValueOf<Name>;
}

/** A feature that was skipped could change what bytes mean, so each must be understood. A file has no `fits`. */
export function checkFeatures(
  options: Options,
  refuse: Refuse,
  fits?: { [Name in Feature]?: boolean },
): void {
  for (const [key, option] of options) {
    if (!/^features\b/.test(key) || ignored.test(key)) continue;
    const name = key.slice("features.".length) as Feature;
    const names = Object.keys(features);
    if (key === "features")
      refuse(option.name, "Features cannot be set in a block.", "Write each as `features.name = VALUE`.");
    else if (!names.includes(name))
      refuse(option.name, `There is no feature \`${name}\`.`, suggest(name, names, "features"));
    else if (fits && !fits[name])
      refuse(option.name, `\`${name}\` is for a file or ${features[name].on}.`, "Move or remove it.");
    else if (!features[name].values.some((value) => value === option.text))
      refuse(
        option,
        `\`${name}\` cannot be \`${option.text}\`.`,
        `Use one of ${listOf(features[name].values)}.`,
      );
    else if (!fits && option.text === "LEGACY_REQUIRED")
      refuse(option, "`LEGACY_REQUIRED` cannot be a file's default.", "Set it on each field.");
  }
}

export function checkEditionField(field: FieldSyntax, isMessage: boolean, refuse: Refuse): void {
  const { label, key, oneof, type, group, options } = field;
  const isMany = label?.text === "repeated" || key !== undefined;
  checkFeatures(options, refuse, {
    field_presence: !isMany && !oneof,
    repeated_field_encoding: isMany,
    message_encoding: isMessage && !key,
    utf8_validation: type.text === "string" || key?.text === "string",
  });
  const replace = (at: Token, word: string, feature: Feature): void =>
    refuse(at, `Editions have no \`${word}\`.`, `Remove it: \`features.${feature}\` takes its place.`);
  const packed = options.get("packed");
  if (label && label.text !== "repeated") replace(label, label.text, "field_presence");
  if (group) replace(type, "group", "message_encoding");
  if (packed) replace(packed.name, "packed", "repeated_field_encoding");
}
