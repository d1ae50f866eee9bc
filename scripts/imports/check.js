// Holds the imports of a source folder to rules.js. Usage: node scripts/imports/check.js <folder>
import { cyclesAmong } from "./cycles.js";
import { readImports } from "./read.js";
import { allowed, confined, mutual, packageOwners, pure, shared } from "./rules.js";

const isWithin = (path, place) => path === place || path.startsWith(`${place}/`);
const folderOf = (path) => path.split("/")[0];

function fileFault({ from, file }) {
  const folder = folderOf(from);
  const places = confined[folder] ?? [...shared, ...(allowed[folder] ?? [])];
  if ([folder, ...places].some((place) => isWithin(file, place))) return undefined;
  return `${folder} may not import ${file}, but only ${places.join(", ") || "its own files"}.`;
}

function packageFault({ from, specifier, isTypeOnly }) {
  for (const [name, owner] of Object.entries(packageOwners)) {
    if (isWithin(specifier, name) && !isWithin(from, owner)) return `Only ${owner} may import ${name}.`;
  }
  const harmless = pure[folderOf(from)];
  if (harmless === undefined || isTypeOnly || harmless.includes(specifier)) return undefined;
  return `${folderOf(from)} does no I/O, so it may not import ${specifier}, but only ${harmless.join(", ")}.`;
}

function cycleFault({ cycle }) {
  if (mutual.some((group) => cycle.every((sibling) => group.includes(sibling)))) return undefined;
  return `Imports go one way, but this is part of a cycle: ${cycle.join(" -> ")}.`;
}

const [root] = process.argv.slice(2);
const imports = readImports(root);
const faults = [
  ...imports.map((each) => [each, each.file ? fileFault(each) : packageFault(each)]),
  ...cyclesAmong(imports).map((each) => [each, cycleFault(each)]),
];

for (const [{ from, line }, fault] of faults) {
  if (fault === undefined) continue;
  console.error(`${root}/${from}:${line}: ${fault}`);
  process.exitCode = 1;
}
if (process.exitCode) console.error("Move the code, or change the rule in scripts/imports/rules.js.");
