import { closest } from "../../problems/suggest.ts";
import { type Fields, namespaceOf } from "../values/type.ts";
import type { Site } from "./site.ts";

const namePattern = /^[\p{L}_][\p{L}\p{Nd}_]*$/u;
const nameRule = "Use letters, digits and `_`, and do not start with a digit.";

export function docOf({ doc }: Fields): string | undefined {
  return typeof doc === "string" ? doc : undefined;
}

/** Avro lets a schema have any attribute, so one that is optional and misspelt would silently not count. */
export function checkSpelling(schema: Fields, site: Site): void {
  const absent = ["aliases", "default", "logicalType", "namespace", "scale"].filter(
    (key) => !(key in schema),
  );
  for (const key of Object.keys(schema)) {
    const meant = key === "alias" && absent.includes("aliases") ? "aliases" : closest(key, absent);
    if (meant === undefined || (meant === "scale" && schema.logicalType !== "decimal")) continue;
    const message = `Avro has no attribute \`${key}\`, and ignores it.`;
    site.at(key).warn(message, `Did you mean \`${meant}\`?`, "schema-attribute-ignored");
  }
}

export function qualify(name: string, namespace: string): string {
  if (name.startsWith(".")) return name.slice(1);
  return name.includes(".") || namespace === "" ? name : `${namespace}.${name}`;
}

/** The name of a field or a symbol. */
export function checkName(name: unknown, what: string, site: Site): name is string {
  if (typeof name !== "string") site.refuse(`This ${what} has no name.`, "Give it one, in quotes.");
  else if (!namePattern.test(name)) site.refuse(`\`${name}\` cannot be the name of a ${what}.`, nameRule);
  return typeof name === "string";
}

export function fullNameOf(schema: Fields, enclosing: string, site: Site): string | undefined {
  const { name, namespace = enclosing } = schema;
  if (typeof name !== "string") {
    site.refuse(`This ${schema.type} has no name.`, 'Add a `"name"`.');
    return undefined;
  }
  const fullName = qualify(name, String(namespace ?? ""));
  if (!namePattern.test(name.split(".").at(-1) as string)) {
    site.at("name").refuse(`\`${name}\` cannot be the name of a type.`, nameRule);
  }
  const own = namespaceOf(fullName);
  // Java long let hyphens through in namespaces, so schemas that have them are in use.
  if (
    own !== "" &&
    own !== enclosing &&
    !own.split(".").every((part) => namePattern.test(part.replace(/\b-/g, "_")))
  ) {
    site.at(name.includes(".") ? "name" : "namespace").refuse(`\`${own}\` cannot be a namespace.`, nameRule);
  }
  return fullName;
}

/** A list that the schema must have. */
export function listAt(schema: Fields, key: string, site: Site): readonly unknown[] {
  const list = schema[key];
  if (Array.isArray(list)) return list;
  site.at(key).refuse(`\`${schema.name}\` has no list of \`${key}\`.`, `Write \`"${key}": [...]\`.`);
  return [];
}

export function aliasesOf(schema: Fields, site: Site): readonly string[] {
  return schema.aliases === undefined ? [] : listAt(schema, "aliases", site).map(String);
}

export function refuseRepeats(names: readonly unknown[], what: string, siteOf: (at: number) => Site): void {
  const seen = new Set<unknown>();
  for (const [at, name] of names.entries()) {
    if (name !== undefined && seen.has(name)) {
      siteOf(at).refuse(`The ${what} \`${name}\` is there twice.`, "Remove or rename one.");
    }
    seen.add(name);
  }
}
