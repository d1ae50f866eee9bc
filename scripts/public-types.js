// Turns what tsc declares, a file for each module, into one file for each entry point of the package.
//
// Such a file has what the entry point exports, and the helper types behind that, unexported. When a user's
// compiler emits declarations, it writes out an unexported type alias in full. For an exported one it needs a
// path to the file, which the package's `exports` does not offer (TS2883). That rules out the usual bundlers,
// which export whatever two entry points share.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";

/** tsc starts each statement, and each comment on one, in the first column. */
const statement = /^(?:\/\*\*(?:(?!\*\/)[\s\S])*\*\/\n)?[a-z].*\n(?:[ }\])>].*\n)*/gm;
const declaration = /^(?:export )?(?=(?:declare )?(?:interface|type|class|function|const) (\w+))/m;
const nameList = /^(import|export) (type )?\{(.*)\}(?: from "(.*)")?;$/m;
const importedType = /import\("(\.[^"]*)"\)\.(\w+)/g;
/** A type's name, or a value's in `typeof value` and `[value]`. */
const reference = /(?<![\w.])[A-Z]\w*|(?<=typeof |\[)\w+/g;

/** `annotate` may add to the declarations of each entry point before they are written. */
export function bundlePublicTypes(root, annotate) {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const entries = Object.values(exports).flatMap(({ types }) => (types ? resolve(root, types) : []));
  const homes = new Map(entries.flatMap((entry) => exportsOf(entry).map((each) => [each, entry])));
  const bundles = entries.map((entry) => [entry, bundle(entry, homes, annotate)]);
  rmSync(resolve(root, "dist/types"), { recursive: true });
  for (const [entry, text] of bundles) {
    mkdirSync(dirname(entry), { recursive: true });
    writeFileSync(entry, text);
  }
}

function bundle(entry, homes, annotate) {
  const isOwn = (each) => (homes.get(each) ?? entry) === entry;
  const reached = new Set(exportsOf(entry));
  for (const each of reached) if (isOwn(each)) for (const used of each.uses()) reached.add(used);

  const byName = new Map();
  for (const each of reached) {
    const other = byName.get(each.name);
    if (other) throw new Error(`${other.file} and ${each.file} both give the public types a ${each.name}.`);
    byName.set(each.name, each);
  }
  const own = [...reached].filter(isOwn);
  annotate(own);
  const imports = [...reached]
    .filter((each) => !isOwn(each))
    .map((each) => `import type { ${each.name} } from "${specifierOf(homes.get(each), entry)}";\n`);
  const names = [...moduleAt(entry).exported].map(([name, isType]) => (isType ? `type ${name}` : name));
  const texts = own.map(({ text }) => text.replace(importedType, "$2"));
  return [...imports.sort(), ...texts, `export { ${names.join(", ")} };\n`].join("");
}

function specifierOf(file, importer) {
  return relative(dirname(importer), file)
    .replaceAll("\\", "/")
    .replace(/\.d\.ts$/, ".js");
}

function exportsOf(entry) {
  return [...moduleAt(entry).exported.keys()].map((name) => find(entry, name));
}

/** What a name means in a file. Undefined for a global or a type parameter. */
function find(file, name) {
  const { declarations, sources } = moduleAt(file);
  const from = sources.get(name);
  return declarations.get(name) ?? (from && find(fileOf(from, file), name));
}

function fileOf(specifier, importer) {
  if (!specifier.startsWith(".")) throw new Error(`The public types lead to ${specifier} in ${importer}.`);
  return resolve(dirname(importer), specifier.replace(/\.ts$/, ".d.ts"));
}

const modules = new Map();

function moduleAt(file) {
  if (!modules.has(file)) modules.set(file, parse(file));
  return modules.get(file);
}

/** By name: a file's declarations, where it takes other names from, and whether an export is only a type. */
function parse(file) {
  const [declarations, sources, exported] = [new Map(), new Map(), new Map()];
  for (const [text] of readFileSync(file, "utf8").matchAll(statement)) {
    const [, keyword, allTypes, list = "", from] = nameList.exec(text) ?? [];
    for (const [, isType = allTypes, name] of list.matchAll(/(type )?(\w+)/g)) {
      if (from) sources.set(name, from);
      if (keyword === "export") exported.set(name, Boolean(isType));
    }
    const [isExported, name] = declaration.exec(text) ?? [];
    if (name === undefined) continue;
    if (isExported) exported.set(name, false);
    // Overloads, or a value and a type, share a name.
    const found = declarations.get(name) ?? { name, file, text: "", uses: () => usesOf(found) };
    found.text += text.replace(declaration, "");
    declarations.set(name, found);
  }
  return { declarations, sources, exported };
}

function usesOf({ file, text }) {
  const code = text.replace(/\/\*\*[\s\S]*?\*\//g, "");
  return [
    ...[...code.matchAll(importedType)].map(([, from, name]) => find(fileOf(from, file), name)),
    ...(code.replace(/"[^"]*"/g, "").match(reference) ?? []).flatMap((name) => find(file, name) ?? []),
  ];
}
