import { resolve } from "node:path";
import type { StreamletClass } from "../../blueprint/checks/classes.ts";
import type { ClassReference } from "../../blueprint/wiring/blueprint.ts";
import { getOrCreate } from "../../common/collections.ts";
import type { Problem } from "../../problems/problem.ts";
import { shapeOf } from "../../streamlet/shape.ts";
import { isStreamlet } from "../../streamlet/streamlet.ts";
import { modulesByScope, parseClassName } from "../compile/class-names.ts";
import type { Candidate, CompileRequest } from "../compile/compile.ts";
import { cached } from "../files/cache.ts";
import type { Project } from "../files/layout.ts";
import { leaseCode } from "../importing/compiled-code.ts";
import { type Exports, importModule } from "../importing/import-module.ts";
import type { Imported } from "./class-problems.ts";

export interface StreamletCode {
  /** The absolute path of an ES module that any Node process can import. What we compiled has a source map. */
  readonly module: string;
  readonly exportName: string;
  /** The author's own module. */
  readonly source: { readonly file: string; readonly exportName: string };
}

interface LoadedClass extends StreamletClass {
  readonly code: StreamletCode;
}

/** For a process that must outlive whatever the application's modules do. */
export interface Importer {
  /** Comes first, with the author's file for each module. */
  prepare(files: ReadonlyMap<string, string>): Promise<void>;
  import(module: string): Promise<Exports>;
}

/** Finds, compiles and imports the classes that a blueprint names. Any that is left out has a problem. */
export async function loadStreamlets(
  project: Project,
  references: readonly ClassReference[],
  schemasFailed: boolean,
  importer?: Importer,
): Promise<{ classes: Map<string, LoadedClass>; problems: Problem[] }> {
  const scopes = modulesByScope(project);
  const classNames = [...new Set(references.map(({ className }) => className))].sort();
  const used = new Set(classNames.map((className) => parseClassName(className).scope));
  const request: CompileRequest = {
    classNames,
    scopes: [...scopes].filter(([scope]) => used.has(scope)),
    schemasFailed,
  };
  const compilation = await cached(project.root, "code", request, async (inputs) => {
    const { compile } = await import("../compile/compile.ts");
    return compile(project.root, request, inputs);
  });

  const folder = compilation.folder && leaseCode(compilation.folder);
  await importer?.prepare(
    new Map(
      compilation.candidates
        .flat()
        .flatMap(({ module, file }) => (module ? [[resolve(compilation.folder ?? "", module), file]] : [])),
    ),
  );
  const problems = [...compilation.problems];
  const importCandidate = importingOnce(importer?.import ?? importModule, folder, problems);
  const classes = new Map<string, LoadedClass>();
  const unsettled = new Map<string, readonly Imported[]>();
  for (const [index, className] of classNames.entries()) {
    const modules = await Promise.all((compilation.candidates[index] ?? []).map(importCandidate));
    if (!modules.every((module) => module !== undefined)) continue;
    const found = onlyStreamlet(modules, parseClassName(className).exportName);
    if (found) classes.set(className, found);
    else unsettled.set(className, modules);
  }
  if (unsettled.size > 0) {
    const { classProblems } = await import("./class-problems.ts");
    problems.push(...(await classProblems(project, references, unsettled)));
  }
  return { classes, problems };
}

/** Imports each module once, and reports each failure once however many modules it stops. */
function importingOnce(
  importOne: Importer["import"],
  folder: string | undefined,
  problems: Problem[],
): (candidate: Candidate) => Promise<Imported | undefined> {
  const imports = new Map<string, Promise<Exports | undefined>>();
  const reported = new Set<unknown>();
  const attempt = (module: string, file: string): Promise<Exports | undefined> =>
    importOne(module).catch(async (thrown) => {
      if (reported.has(thrown)) return undefined;
      reported.add(thrown);
      const { importProblems } = await import("../importing/import-problems.ts");
      problems.push(...(await importProblems(thrown, { file })));
      return undefined;
    });
  return async (candidate) => {
    if (candidate.module === undefined) return undefined;
    const module = resolve(folder ?? "", candidate.module);
    const exports = await getOrCreate(imports, module, () => attempt(module, candidate.file));
    return exports && { ...candidate, module, exports };
  };
}

/** Several modules may pass on one value. */
function onlyStreamlet(modules: readonly Imported[], exportName: string): LoadedClass | undefined {
  const [first, ...others] = modules.filter(({ exports }) => exportName in exports);
  const value = first?.exports[exportName];
  if (!first || !isStreamlet(value) || others.some(({ exports }) => exports[exportName] !== value))
    return undefined;
  const { module, file, place } = first;
  return { shape: shapeOf(value), place, code: { module, exportName, source: { file, exportName } } };
}
