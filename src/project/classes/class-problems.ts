import { basename, extname } from "node:path";
import type { ClassReference } from "../../blueprint/wiring/blueprint.ts";
import { error, type Problem } from "../../problems/problem.ts";
import { displayPath } from "../../problems/render.ts";
import { closest, didYouMean, listOf } from "../../problems/suggest.ts";
import { isStreamlet } from "../../streamlet/streamlet.ts";
import { modulesByScope, parseClassName } from "../compile/class-names.ts";
import type { Candidate } from "../compile/compile.ts";
import { type ScannedModule, scanScopes } from "../compile/exports.ts";
import { installHint } from "../compile/messages.ts";
import { recordInputs } from "../files/inputs.ts";
import type { Project } from "../files/layout.ts";
import type { Exports } from "../importing/import-module.ts";

/** A module that was imported to look for a class. */
export interface Imported extends Candidate {
  readonly module: string;
  readonly exports: Exports;
}

type Finding = Pick<Problem, "code" | "message" | "hint">;

/** Says why the modules imported for each of these class names did not yield exactly one streamlet. */
export async function classProblems(
  project: Project,
  references: readonly ClassReference[],
  unsettled: ReadonlyMap<string, readonly Imported[]>,
): Promise<Problem[]> {
  const scopes = await scanScopes(project.root, [...modulesByScope(project)], recordInputs());
  const path = (file: string): string => displayPath(file, project.root);
  return references.flatMap(({ streamlet, className, place }) => {
    const modules = unsettled.get(className);
    if (!modules) return [];
    const { kind, exportName } = parseClassName(className);
    const exporters = modules.filter(({ exports }) => exportName in exports);
    let finding: Finding;
    if (exporters.length > 0) finding = wrongExport(exportName, exporters, path);
    else if (kind === "package") finding = notInPackage(className, modules[0]);
    else finding = notInProject(className, scopes, path);
    return error(finding.code, finding.message, { ...place, hint: finding.hint, streamlet });
  });
}

function wrongExport(name: string, exporters: readonly Imported[], path: (file: string) => string): Finding {
  const files = listOf(exporters.map(({ file }) => path(file)));
  const [value, ...others] = new Set(exporters.map(({ exports }) => exports[name]));
  if (others.length > 0) {
    const message = `\`${name}\` could mean several things: ${files} each export their own.`;
    return { code: "class-ambiguous", message, hint: "Rename all but one, or stop exporting them." };
  }
  return {
    code: "class-not-streamlet",
    message: `\`${name}\` in ${files} is ${kindOf(value)}, not a streamlet.`,
    hint:
      typeof value === "function"
        ? `If it makes a streamlet, export what it returns: \`export const Name = ${name}(…)\`.`
        : `Define it as \`export const ${name} = streamlet({ … })\`.`,
  };
}

function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (value instanceof Promise) return "a promise";
  if (typeof value !== "object") return `a ${typeof value}`;
  return "definition" in value ? "a schema" : "an object";
}

function notInPackage(className: string, module: Imported | undefined): Finding {
  const { scope, exportName } = parseClassName(className);
  if (!module)
    return { code: "class-not-found", message: `There is no module \`${scope}\`.`, hint: installHint(scope) };
  const streamlets = Object.keys(module.exports).filter((name) => isStreamlet(module.exports[name]));
  const likely = closest(exportName, streamlets);
  const choices =
    streamlets.length > 0 ? `Its streamlets are ${listOf(streamlets)}.` : "It exports no streamlet.";
  return {
    code: "class-not-found",
    message: `\`${scope}\` has no export \`${exportName}\`.`,
    hint: didYouMean(likely && `${scope}#${likely}`, choices),
  };
}

function notInProject(
  className: string,
  scopes: ReadonlyMap<string, readonly ScannedModule[]>,
  path: (file: string) => string,
): Finding {
  const { scope, exportName } = parseClassName(className);
  const modules = scopes.get(scope) ?? [];
  const folder = scope.replaceAll(".", "/");
  const where =
    scope === "" ? "a module in `src/`" : `\`src/${folder}.ts\` or a module in \`src/${folder}/\``;
  const message =
    modules.length > 0 && scope !== ""
      ? `No module of \`${scope}\` exports \`${exportName}\`.`
      : `There is no module for \`${className}\`.`;

  const hint =
    nearMiss(exportName, modules, path) ??
    didYouMean(likelyClass(className, scopes), `Export \`${exportName}\` from ${where}.`);
  return { code: "class-not-found", message, hint };
}

/** Advice for a module that has the name, but not as an exported value. */
function nearMiss(
  name: string,
  modules: readonly ScannedModule[],
  path: (file: string) => string,
): string | undefined {
  for (const { file, text, exports = [] } of modules) {
    // The compiler takes a name that it cannot find for a type's, and drops it.
    if (exports.includes(name)) return `\`${path(file)}\` passes it on from a module that has no such value.`;
    const isDefault = exports.includes("default") && basename(file, extname(file)) === name;
    const constants: string[] = text.match(/(?<=^const\s+)[\p{ID_Continue}$]+/gmu) ?? [];
    if (isDefault || constants.includes(name))
      return `In \`${path(file)}\`, write \`export const ${name} = …\`.`;
  }
  return undefined;
}

/** The same name in another scope, else a like name in this scope, else a like name anywhere. */
function likelyClass(
  className: string,
  scopes: ReadonlyMap<string, readonly ScannedModule[]>,
): string | undefined {
  const wanted = parseClassName(className);
  const namesIn = (scope: string): string[] =>
    (scopes.get(scope) ?? []).flatMap(({ exports = [] }) => exports);
  const qualified = (scope: string, name: string): string => (scope === "" ? name : `${scope}.${name}`);
  const likelyScope = closest(wanted.scope, scopes.keys()) ?? wanted.scope;
  const ordered = [likelyScope, ...scopes.keys()];
  const elsewhere = ordered.find((scope) => namesIn(scope).includes(wanted.exportName));
  if (elsewhere !== undefined) return qualified(elsewhere, wanted.exportName);
  for (const scope of ordered) {
    const name = closest(wanted.exportName, namesIn(scope));
    if (name !== undefined) return qualified(scope, name);
  }
  return undefined;
}
