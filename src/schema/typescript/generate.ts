import { hasErrors, type Problem } from "../../problems/problem.ts";
import { languageOf, languages } from "../formats/table.ts";
import { emitModules } from "./modules.ts";

export interface GeneratedModules {
  /** TypeScript source by file name: `<namespace>.ts`, or `default.ts`. Empty if any problem is an error. */
  readonly modules: ReadonlyMap<string, string>;
  readonly problems: Problem[];
}

/** Loads a project's schema files as a set, and writes their types and schema values. */
export async function generateModules(files: readonly string[], root: string): Promise<GeneratedModules> {
  const sorted = [...new Set(files)].sort();
  const loaded = await Promise.all(
    languages.flatMap((language) => {
      const own = sorted.filter((file) => languageOf(file) === language);
      return own.length > 0 ? language.load(own) : [];
    }),
  );
  const emitted = emitModules(
    loaded.flatMap(({ schemas }) => schemas),
    loaded.flatMap(({ services = [] }) => services),
    root,
  );
  const rank = ({ file = "" }: Problem): number => sorted.indexOf(file);
  const problems = [...loaded, emitted]
    .flatMap((each) => each.problems)
    .sort((a, b) => rank(a) - rank(b) || (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0));
  return { modules: hasErrors(problems) ? new Map() : emitted.modules, problems };
}
