import { hasErrors, type Problem } from "../problems/problem.ts";
import { loadAvro } from "./avro/load.ts";
import { emitModules } from "./typescript/modules.ts";

export interface GeneratedModules {
  /** TypeScript source by file name: `<namespace>.ts`, or `default.ts`. Empty if any problem is an error. */
  readonly modules: ReadonlyMap<string, string>;
  readonly problems: Problem[];
}

/** Loads a project's .avsc and .proto files as a set, and writes their types and schema values. */
export async function generateModules(files: readonly string[], root: string): Promise<GeneratedModules> {
  const sorted = [...new Set(files)].sort();
  const isProto = (file: string): boolean => /\.proto$/i.test(file);
  const loaded = [loadAvro(sorted.filter((file) => !isProto(file)))];
  if (sorted.some(isProto)) {
    const { loadProtobuf } = await import("./protobuf/load.ts");
    loaded.push(loadProtobuf(sorted.filter(isProto)));
  }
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
