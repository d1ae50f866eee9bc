import type { Problem } from "../problems/problem.ts";
import { loadAvro } from "./avro/load.ts";
import { emitModules } from "./typescript/modules.ts";

export interface GeneratedModules {
  /** TypeScript source by file name: `<namespace>.ts`, or `default.ts` for no namespace. */
  readonly modules: ReadonlyMap<string, string>;
  readonly problems: Problem[];
}

/** Loads a project's .avsc and .proto files as a set. With any error among the problems, modules may be missing. */
export async function generateModules(files: readonly string[], root: string): Promise<GeneratedModules> {
  const sorted = [...new Set(files)].sort();
  const loaded = [loadAvro(sorted.filter((file) => !/\.proto$/i.test(file)))];
  const { modules, problems } = emitModules(
    loaded.flatMap(({ schemas }) => schemas),
    root,
  );
  return { modules, problems: [...loaded.flatMap((each) => each.problems), ...problems] };
}
