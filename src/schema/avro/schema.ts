import { hasErrors, ProblemError } from "../../problems/problem.ts";
import type { Json, SchemaDefinition } from "../schema.ts";
import { namespaceOf, simpleName } from "../values/type.ts";
import { parseSchemas } from "./parse.ts";
import { type AvroLeaf, type AvroType, isNamed } from "./type.ts";

const parsed = new WeakMap<object, AvroType>();

/** Whether the records are in Avro's binary encoding. */
export function isAvro({ format }: SchemaDefinition): boolean {
  return format === "avro";
}

/** Whether the `schema` is an Avro schema, however the records are encoded. */
export function hasAvroSchema({ format }: SchemaDefinition): boolean {
  return format === "avro" || format === "json";
}

/** The type of a self-contained schema. Throws a ProblemError for an invalid one. */
export function avroType(schema: Json): AvroType {
  const key = typeof schema === "object" && schema !== null ? schema : {};
  const known = parsed.get(key);
  if (known !== undefined) return known;
  const { roots, findings } = parseSchemas([schema]);
  const problems = findings.map(({ path, problem }) => ({
    ...problem,
    message: `The Avro schema is invalid${path.length > 0 ? ` at \`${path.join(".")}\`` : ""}. ${problem.message}`,
  }));
  if (hasErrors(problems)) throw new ProblemError(problems.filter(({ severity }) => severity === "error"));
  parsed.set(key, roots[0] as AvroType);
  return roots[0] as AvroType;
}

/** The one spelling of a type as a self-contained schema: all that bears on reading, and no more. */
export function canonicalSchema(root: AvroType): Json {
  const defined = new Set<string>();

  function spell(type: AvroType, enclosing: string): Json {
    if (type.kind === "array") return { type: "array", items: spell(type.items, enclosing) };
    if (type.kind === "map") return { type: "map", values: spell(type.values, enclosing) };
    if (type.kind === "union") return type.branches.map((branch) => spell(branch, enclosing));
    const leaf = type as AvroLeaf;
    const logical = leaf.logical && { logicalType: leaf.logical.name, ...leaf.logical.digits };
    if (!isNamed(type)) return logical ? { type: leaf.base, ...logical } : leaf.base;
    const { name } = type;
    if (defined.has(name))
      return defined.has(`${enclosing}.${name}`) && !name.includes(".") ? `.${name}` : name;
    defined.add(name);
    const namespace = namespaceOf(name);
    const naming = {
      name: simpleName(name),
      ...(namespace !== enclosing && { namespace }),
      ...aliasList(type.aliases.map((alias) => (namespace && !alias.includes(".") ? `.${alias}` : alias))),
    };
    if (type.kind === "record") {
      const fields = type.fields.map((field) => ({
        name: field.name,
        type: spell(field.type, namespace),
        ...(field.default !== undefined && { default: field.default as Json }),
        ...aliasList(field.aliases),
      }));
      return { type: "record", ...naming, fields };
    }
    if (type.base !== "enum")
      return { type: "fixed", ...naming, ...("size" in type && { size: type.size }), ...logical };
    return { type: "enum", ...naming, symbols: type.symbols, ...(type.default && { default: type.default }) };
  }

  return spell(root, "");
}

function aliasList(aliases: readonly string[]): { aliases?: readonly string[] } {
  return aliases.length > 0 ? { aliases } : {};
}
