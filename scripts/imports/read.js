import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";

// TypeScript has no API to parse with, and esbuild drops the imports of types. A pattern is enough, since the
// formatter gives all imports one spelling.
const statement = /^(?:import|export) (type )?(?:[^;"]*? from )?/.source;
const call = /\b(?:import|require|getBuiltinModule)\(\s*/.source;
const importing = new RegExp(`(?:${statement}|${call})"([^"\n]+)"`, "gm");
const commentLine = /^[ \t]*(?:\/\/|\/\*|\*).*/gm;

/** Every import under `root`, of types too. `from`, and `file` where it is no package, are paths from `root`. */
export function readImports(root) {
  const sources = readdirSync(root, { recursive: true }).filter((path) => /\.[cm]?[jt]s$/.test(path));
  return sources.sort().flatMap((path) => {
    const from = path.replaceAll(sep, "/");
    const code = readFileSync(join(root, path), "utf8").replace(commentLine, "");
    return Array.from(code.matchAll(importing), ({ 1: type, 2: specifier, index }) => ({
      from,
      line: code.slice(0, index).split("\n").length,
      specifier,
      isTypeOnly: type !== undefined,
      file: specifier.startsWith(".") ? posix.join(posix.dirname(from), specifier) : undefined,
    }));
  });
}
