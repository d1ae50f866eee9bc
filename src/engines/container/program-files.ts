import { extname, join, posix, relative, resolve } from "node:path";
import type { Project } from "../../project/files/layout.ts";
import type { ContainerRuntime } from "../../streamlet/runtime-shape.ts";

const programFile = /\.(?:py|rb|go|rs|java|kt|scala|jar|php|lua|pl|r|jl|sh|[cm]?js)$/i;

/**
 * The files that a container's local command most likely runs. A script that it names comes with those of its
 * kind in and below its folder, which it may import; a folder or a Python module, with all the code in it.
 */
export function programFiles(
  { localCommand, command }: ContainerRuntime,
  { root, files }: Project,
): string[] {
  const code = files.filter((file) => programFile.test(file) && !file.includes("/site-packages/"));
  const below = (folder: string): string[] =>
    code.filter((file) => folder === "." || file.startsWith(`${folder}/`));
  const named = (localCommand ?? command ?? []).flatMap((word, index, words) => {
    const isModule = words[index - 1] === "-m";
    const path = relative(root, resolve(root, isModule ? word.replaceAll(".", "/") : word)) || ".";
    const script = code.find((file) => file === (isModule ? `${path}.py` : path));
    if (script) return below(posix.dirname(script)).filter((file) => extname(file) === extname(script));
    if (index === 0) return files.includes(path) ? [path] : [];
    return isModule || /^\.$|\//.test(word) ? below(path) : [];
  });
  return [...new Set(named)].map((file) => join(root, file));
}
