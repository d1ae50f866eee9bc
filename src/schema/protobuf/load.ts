import { basename } from "node:path";
import type { Problem } from "../../problems/problem.ts";
import { closest } from "../../problems/suggest.ts";
import type { Loaded, LoadedMessage, LoadedSchema } from "../loaded.ts";
import type { SchemaDefinition } from "../schema.ts";
import { namespaceOf, simpleName } from "../values/type.ts";
import { type Declaration, describe } from "./describe.ts";
import type { Descriptors, TypeDescriptor } from "./descriptor.ts";
import { checkFeatures, usesEditions } from "./features.ts";
import { type LinkedFile, linkFiles, placeOf, visibleFrom } from "./files.ts";
import { scalarTypes } from "./scalars.ts";
import { servicesOf } from "./services.ts";
import type { Token } from "./tokens.ts";
import { valueTypes } from "./value-type.ts";
import { unwrapped } from "./well-known.ts";

type Declarations = ReadonlyMap<string, Declaration>;

/** Loads .proto files that may import each other and the well-known types. */
export function loadProtobuf(paths: readonly string[]): Loaded {
  const problems: Problem[] = [];
  const files = linkFiles(paths, problems);
  const declarations = declare(files);
  for (const file of files.filter(usesEditions)) checkFeatures(file.options, file.refuse);
  const described = new Map<string, TypeDescriptor>();
  const docs = new Map<string, string | undefined>();
  const wanted = new Set<Declaration>();
  for (const declaration of declarations.values()) {
    const { name, syntax, file } = declaration;
    const descriptor = describe(declaration, (type) => lookUp(type, declaration, declarations));
    described.set(name, descriptor);
    docs.set(name, syntax.doc);
    for (const member of syntax.members) docs.set(`${name}.${member.name.text}`, member.doc);
    if (!file.builtIn) wanted.add(declaration);
  }
  const typeNamed = valueTypes(bundle("", [...described.keys()], described), (name) => docs.get(name));
  const definitionOf = (name: string): SchemaDefinition => ({
    format: "protobuf",
    name: name.slice(1),
    schema: bundle(name, [name], described),
  });
  const messageIn = (file: LinkedFile, reference: string): LoadedMessage | undefined => {
    const found = candidatesFor(reference, file.packageName && `.${file.packageName}`, declarations).find(
      (each) => visibleFrom(file).has(each.file),
    );
    if (found?.syntax.kind !== "message") return undefined;
    wanted.add(found);
    return {
      type: typeNamed(found.name),
      definition: definitionOf(found.name),
      file: found.file.builtIn ? undefined : found.file.file,
    };
  };
  const services = files.flatMap((file) => servicesOf(file, ({ text }) => messageIn(file, text), problems));
  // Of the well-known types, only those in use get a module.
  for (const { name } of wanted) {
    for (const used of typesUsedBy(described.get(name)).map((each) => declarations.get(each))) {
      if (used !== undefined && !unwrapped.has(used.name)) wanted.add(used);
    }
  }
  const schemas = [...wanted].map(({ name, syntax, file }): LoadedSchema => {
    const isRecord = syntax.kind === "message" && !file.builtIn;
    return {
      type: typeNamed(name),
      namespace: file.packageName,
      definition: isRecord ? definitionOf(name) : undefined,
      place: placeOf(file, syntax.name),
    };
  });
  return { schemas, services, problems };
}

function declare(files: readonly LinkedFile[]): Declarations {
  const declarations = new Map<string, Declaration>();
  for (const file of files) {
    for (const syntax of file.types) {
      const name = file.packageName === "" ? `.${syntax.path}` : `.${file.packageName}.${syntax.path}`;
      const first = declarations.get(name);
      if (first === undefined) declarations.set(name, { name, syntax, file });
      else {
        const message = `\`${name.slice(1)}\` is defined already, in ${basename(first.file.file)}.`;
        const hint = "Keep one definition, or give one of them another package.";
        file.refuse(syntax.name, message, hint, "schema-duplicate-name");
      }
    }
  }
  return declarations;
}

function lookUp(type: Token, user: Declaration, declarations: Declarations): Declaration | undefined {
  const visible = visibleFrom(user.file);
  const candidates = candidatesFor(type.text, user.name, declarations);
  const found = candidates.find((candidate) => visible.has(candidate.file));
  if (found === undefined && !visible.has(undefined)) {
    const hint = hintFor(type.text, candidates[0], declarations);
    user.file.refuse(type, `There is no type \`${type.text}\` here.`, hint, "schema-unknown-type");
  }
  return found;
}

function candidatesFor(reference: string, scope: string, declarations: Declarations): Declaration[] {
  return fullNames(reference, scope).flatMap((full) => declarations.get(full) ?? []);
}

/** What `reference` could mean within `scope`, innermost first. */
function fullNames(reference: string, scope: string): string[] {
  if (reference.startsWith(".")) return [reference];
  return [`${scope}.${reference}`, ...(scope === "" ? [] : fullNames(reference, namespaceOf(scope)))];
}

function hintFor(reference: string, unimported: Declaration | undefined, declarations: Declarations): string {
  if (unimported !== undefined) {
    const { builtIn, file } = unimported.file;
    return `Add \`import "${builtIn ? file : basename(file)}";\`.`;
  }
  const names = [...declarations.keys()].reverse();
  const habits: Record<string, string> = { int: "int32", integer: "int32", long: "int64", boolean: "bool" };
  const near = closest(simpleName(reference), [
    ...scalarTypes.keys(),
    ...names.map(simpleName),
    ...Object.keys(habits),
  ]);
  if (near === undefined) return "Define it, or import the file that does.";
  return `Did you mean \`${names.find((name) => simpleName(name) === near)?.slice(1) ?? habits[near] ?? near}\`?`;
}

function typesUsedBy(descriptor: TypeDescriptor | undefined): string[] {
  return descriptor !== undefined && "fields" in descriptor ? descriptor.fields.map(({ type }) => type) : [];
}

/** The named types and all that they use, in the order of their names. */
function bundle(
  root: string,
  names: readonly string[],
  described: ReadonlyMap<string, TypeDescriptor>,
): Descriptors {
  const used = new Set(names);
  for (const name of used) for (const type of typesUsedBy(described.get(name))) used.add(type);
  const all = [...used].sort().flatMap((name) => described.get(name) ?? []);
  return {
    version: 1,
    root,
    messages: all.filter((each) => "fields" in each),
    enums: all.filter((each) => "values" in each),
  };
}
