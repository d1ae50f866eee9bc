import { dirname, join, resolve } from "node:path";
import { ancestors } from "../../common/paths.ts";
import { decodeSource } from "../../problems/source-text.ts";
import type { Inputs } from "../files/inputs.ts";

/** Records the files, present or not, that tell esbuild how to compile the modules in a folder. */
export function observeSettings(folder: string, inputs: Inputs): void {
  for (const above of ancestors(folder)) {
    inputs.observe("content", join(above, "package.json"));
    for (const name of ["tsconfig.json", "jsconfig.json"]) observeTsconfig(join(above, name), inputs, []);
  }
}

function observeTsconfig(file: string, inputs: Inputs, extenders: readonly string[]): void {
  const bytes = extenders.includes(file) ? undefined : inputs.read(file);
  if (!bytes) return;
  const clauses = decodeSource(bytes).match(/(?<="extends"\s*:\s*)(?:"[^"]*"|\[[^\]]*\])/g) ?? [];
  for (const [, base = ""] of clauses.join().matchAll(/"([^"]*)"/g)) {
    const paths = /^[./]/.test(base)
      ? [resolve(dirname(file), base)]
      : ancestors(dirname(file)).map((folder) => join(folder, "node_modules", base));
    for (const candidate of paths.flatMap((path) => [path, `${path}.json`, join(path, "tsconfig.json")])) {
      observeTsconfig(candidate, inputs, [...extenders, file]);
    }
  }
}
