import { rootsOf } from "../../common/graphs.ts";
import { closest, listOf } from "../../problems/suggest.ts";
import { Misfit } from "../values/misfit.ts";
import { type Fields, isFields, nameOf, namespaceOf, partsOf, simpleName } from "../values/type.ts";
import {
  aliasesOf,
  checkName,
  checkSpelling,
  docOf,
  fullNameOf,
  listAt,
  qualify,
  refuseRepeats,
} from "./attributes.ts";
import { defaultValue } from "./defaults.ts";
import { isPrimitive, parseEnum, parseFixed, parseLogical, primitive, primitiveNames } from "./leaves.ts";
import { logicalNames } from "./logical.ts";
import { type Finding, Site } from "./site.ts";
import type { AvroField, AvroRecord, AvroType, NamedType } from "./type.ts";

export interface Declaration {
  readonly type: NamedType;
  readonly site: Site;
}

export interface ParsedSchemas {
  readonly roots: readonly AvroType[];
  /** In order of appearance. Several schemas may declare one name; none may do so twice. */
  readonly declarations: readonly Declaration[];
  readonly findings: readonly Finding[];
}

/** Stands in for a type that could not be made out, so that one mistake is reported once. */
const unknownType = primitive("null");

/** Parses schemas that may use each other's names, in any order, and finds all that is wrong with them. */
export function parseSchemas(sources: readonly unknown[]): ParsedSchemas {
  const findings: Finding[] = [];
  const declarations: Declaration[] = [];
  const byName = new Map<string, Declaration[]>();
  const defaults: { field: AvroField; site: Site }[] = [];

  /** Parsing takes two rounds: the first declares names, and returns the second, which links them. */
  type Link = () => AvroType;

  function refuse(site: Site, message: string, hint: string): Link {
    site.refuse(message, hint);
    return () => unknownType;
  }

  function parse(json: unknown, namespace: string, site: Site): Link {
    if (typeof json === "string")
      return () => (isPrimitive(json) ? primitive(json) : lookUp(json, namespace, site));
    if (Array.isArray(json)) return parseUnion(json, namespace, site);
    if (json === null) return refuse(site, "A bare `null` is not a type.", 'Put it in quotes: `"null"`.');
    if (!isFields(json) || json.type === undefined) {
      return refuse(
        site,
        "A type is needed here.",
        'Write a name such as `"string"`, a list, or an object with a `"type"`.',
      );
    }
    checkSpelling(json, site);
    const { type } = json;
    if (isPrimitive(type)) return () => primitive(type, parseLogical(json, site));
    if (type === "array" || type === "map") {
      const key = type === "array" ? "items" : "values";
      if (json[key] === undefined)
        return refuse(
          site,
          `This ${type} has no \`${key}\`.`,
          `Add their type, as in \`"${key}": "string"\`.`,
        );
      const link = parse(json[key], namespace, site.at(key));
      return () => (type === "array" ? { kind: type, items: link() } : { kind: type, values: link() });
    }
    const declares = type === "record" || type === "error" || type === "enum" || type === "fixed";
    return declares ? declare(json, namespace, site) : parse(type, namespace, site.at("type"));
  }

  function parseUnion(json: readonly unknown[], namespace: string, site: Site): Link {
    const links = json.map((branch, at) =>
      Array.isArray(branch)
        ? refuse(site.at(at), "A union cannot hold another union.", "Merge the two lists.")
        : parse(branch, namespace, site.at(at)),
    );
    return () => {
      const branches = links.map((link) => link());
      const names = branches.map((branch) => (branch === unknownType ? undefined : nameOf(branch)));
      refuseRepeats(names, "branch", (at) => site.at(at));
      return branches.includes(unknownType) ? unknownType : { kind: "union", branches };
    };
  }

  function declare(json: Fields, namespace: string, site: Site): Link {
    const name = fullNameOf(json, namespace, site);
    if (name === undefined) return () => unknownType;
    if (isPrimitive(name))
      return refuse(site.at("name"), `\`${name}\` is one of Avro's own types.`, "Choose another name.");
    const aliases = aliasesOf(json, site).map((alias) => qualify(alias, namespaceOf(name)));
    const naming = { name, aliases, doc: docOf(json) };
    const parseLeaf = json.type === "enum" ? parseEnum : json.type === "fixed" ? parseFixed : undefined;
    const type: NamedType = parseLeaf?.(json, naming, site) ?? { kind: "record", ...naming, fields: [] };
    const namesakes = byName.get(name) ?? [];
    if (namesakes.some((other) => other.site.source === site.source)) {
      const hint = `Define it once, and write just \`"${name}"\` elsewhere.`;
      site.at("name").refuse(`\`${name}\` is defined twice.`, hint, "schema-duplicate-name");
    }
    declarations.push({ type, site });
    byName.set(name, [...namesakes, { type, site }]);
    return type.kind === "record" ? parseFields(type, json, site) : () => type;
  }

  function parseFields(record: AvroRecord, json: Fields, site: Site): Link {
    const listed = listAt(json, "fields", site).map((field) => (isFields(field) ? field : {}));
    refuseRepeats(
      listed.map(({ name }) => name),
      "field",
      (at) => site.at("fields", at, "name"),
    );
    const links = listed.map((field, at) => parseField(field, record, site.at("fields", at)));
    return () => {
      for (const link of links) link();
      return record;
    };
  }

  function parseField(json: Fields, record: AvroRecord, site: Site): () => void {
    const { name } = json;
    if (!checkName(name, "field", site.at("name"))) return () => {};
    checkSpelling(json, site);
    if (logicalNames.includes(json.logicalType as string)) {
      const hint = `Move it into the type: \`"type": { "type": ..., "logicalType": "${json.logicalType}" }\`.`;
      site
        .at("logicalType")
        .warn(
          `A logical type on the field \`${name}\` itself is ignored.`,
          hint,
          "schema-logical-type-ignored",
        );
    }
    const link = parse(json.type, namespaceOf(record.name), site.at("type"));
    return () => {
      const type = link();
      const makeDefault = json.default === undefined ? undefined : () => defaultValue(type, json.default);
      const field = {
        name,
        type,
        aliases: aliasesOf(json, site),
        doc: docOf(json),
        default: json.default,
        makeDefault,
      };
      record.fields.push(field);
      defaults.push({ field, site: site.at("default") });
    };
  }

  function lookUp(name: string, namespace: string, site: Site): AvroType {
    const namesakes = byName.get(qualify(name, namespace)) ?? byName.get(name);
    const found = namesakes?.find((other) => other.site.source === site.source) ?? namesakes?.[0];
    if (found !== undefined) return found.type;
    site.refuse(
      `There is no type \`${name}\`.`,
      hintForUnknown(name, [...byName.keys()]),
      "schema-unknown-type",
    );
    return unknownType;
  }

  const roots = sources
    .map((json, source) => parse(json, "", new Site(findings, source)))
    .map((link) => link());
  for (const { field, site } of defaults) checkDefault(field, site);
  return { roots, declarations, findings };
}

function checkDefault({ name, type, makeDefault, default: given }: AvroField, site: Site): void {
  try {
    makeDefault?.();
  } catch (thrown) {
    if (rootsOf([type], partsOf).has(unknownType)) return;
    const { complaint, path } = thrown instanceof Misfit ? thrown : new Misfit("holds itself");
    const hint =
      given === null
        ? 'Allow null, as in `["null", "string"]`, or change the default.'
        : "Change the default or the type.";
    const steps = path.toReversed();
    site
      .at(...steps)
      .refuse(`The default of \`${[name, ...steps].join(".")}\` ${complaint}.`, hint, "schema-bad-default");
  }
}

function hintForUnknown(name: string, declared: readonly string[]): string {
  if (["record", "enum", "fixed", "array", "map"].includes(name)) {
    return `Give the type an object of its own: \`"type": { "type": "${name}", ... }\`.`;
  }
  if (logicalNames.includes(name))
    return `It is a logical type: write \`{ "type": ..., "logicalType": "${name}" }\`.`;
  const near = closest(simpleName(name), [...declared.map(simpleName), ...primitiveNames, "record"]);
  const likely =
    declared.find((other) => simpleName(other) === near) ??
    near ??
    primitiveNames.find((other) => other.slice(0, 3) === name.slice(0, 3).toLowerCase());
  if (likely !== undefined) return `Did you mean \`${likely}\`?`;
  return `Define it, or use one of Avro's own types: ${listOf(primitiveNames)}.`;
}
