import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { error, isProblemError, type Place, type Problem } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";
import { param } from "../../streamlet/params.ts";
import { reportedMark } from "./compiled-code.ts";
import { importModule } from "./import-module.ts";
import { authorsPlace } from "./stack-frames.ts";

/** Why a module could not be imported, at the author's line if the stack leads there, else at `fallback`. */
export async function importProblems(thrown: unknown, fallback: Place): Promise<readonly Problem[]> {
  if (thrown === Symbol.for(reportedMark)) return [];
  const place = (thrown instanceof Error && authorsPlace(thrown.stack ?? "")) || fallback;
  if (isProblemError(thrown))
    return thrown.problems.map((problem) => ({ ...(!problem.file && place), ...problem }));
  const missing = thrown instanceof SyntaxError && (await missingExport(thrown.message, place));
  if (missing) return [missing];
  return [
    error("import-failed", `This module fails when it is imported: ${describe(thrown)}`, {
      ...place,
      hint: cureFor(thrown),
    }),
  ];
}

function cureFor(thrown: unknown): string {
  if (/MODULE_NOT_FOUND$/.test(String((thrown as NodeJS.ErrnoException | undefined)?.code)))
    return "A package seems to be missing. Run `npm install`.";
  const text = describe(thrown);
  const name = /^ReferenceError: (\S+) is not defined\.$/.exec(text)?.[1];
  if (name !== undefined)
    return `Import or declare \`${name}\`. If it is a schema, use \`import\` and not \`import type\`.`;
  const kind = /^TypeError: param\d*\.(\w+) is not a function/.exec(text)?.[1];
  if (kind !== undefined) return suggest(kind, Object.keys(param), "kinds of parameter");
  return "Mend it, or move the work into `logic`: a module's top level runs in every command.";
}

function describe(thrown: unknown): string {
  const kind = thrown instanceof Error && thrown.name !== "Error" ? `${thrown.name}: ` : "";
  const text =
    thrown instanceof Error ? thrown.message : typeof thrown === "string" ? thrown : inspect(thrown);
  return `${kind}${text.replace(/\nRequire stack:.*/s, "").trim()}`.replace(/(?<![.?!])$/, ".");
}

/** Node, not the compiler, finds that a package lacks an export. */
async function missingExport(message: string, place: Place): Promise<Problem | undefined> {
  const url = /The requested module '(file:.*?)' (?:does|is)/.exec(message)?.[1];
  const name = /(?:export named|Named export) '([^']*)'/.exec(message)?.[1];
  if (url === undefined || name === undefined) return undefined;
  const exports = Object.keys(await importModule(fileURLToPath(url)).catch(() => ({})));
  return error("import-unresolved", `This package has no export \`${name}\`.`, {
    ...place,
    length: name.length,
    hint: message.includes("CommonJS")
      ? `It is CommonJS: import it whole, as \`import lib from …\`, and use \`lib.${name}\`.`
      : ((await otherEntry(url, name)) ?? suggest(name, exports, "exports")),
  });
}

/** Where the package is Streamwright, advice to use the entry point that does export the name. */
async function otherEntry(url: string, name: string): Promise<string | undefined> {
  const manifestUrl = new URL("../package.json", url);
  try {
    const manifest = JSON.parse(readFileSync(manifestUrl, "utf8"));
    if (manifest.name !== "streamwright") return undefined;
    for (const entry of ["", "/connectors", "/engines"]) {
      const file = fileURLToPath(new URL(manifest.exports[`.${entry}`].default, manifestUrl));
      if (Object.hasOwn(await importModule(file), name)) return `Import it from \`streamwright${entry}\`.`;
    }
  } catch {
    // Another package, laid out in another way.
  }
  return undefined;
}
