import { existsSync, readFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { error, isProblemError, type Place, type Problem } from "../problems/problem.ts";
import { suggest } from "../problems/suggest.ts";
import { reportedMark } from "./compiled-code.ts";
import { importModule } from "./import-module.ts";
import { installationPath } from "./installation.ts";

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
      hint: /MODULE_NOT_FOUND$/.test(String((thrown as NodeJS.ErrnoException | undefined)?.code))
        ? "A package seems to be missing. Run `npm install`."
        : "Mend it, or move the work into `logic`: a module's top level runs in every command.",
    }),
  ];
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
      : suggest(name, exports, "exports"),
  });
}

/** The innermost frame in the author's own code; failing that, the innermost in a package. */
export function authorsPlace(stack: string): Place | undefined {
  const places = framesOf(stack)
    .filter(({ file }) => !file.startsWith(installationPath("dist", sep)))
    .flatMap((frame) => original(frame) ?? []);
  return places.find(({ file }) => !file.includes(`${sep}node_modules${sep}`)) ?? places[0];
}

interface Frame {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

function framesOf(stack: string): Frame[] {
  // An error in linking has no frame of the module's. Node puts the line and a marker above the stack.
  const marked = stack.replace(
    /^(file:.*:\d+)\n.*\n([ \t]*)\^/,
    (_, place: string, indent: string) => `  at ${place}:${indent.length + 1}\n`,
  );
  const frames = marked.matchAll(/^\s+at (?:.*? \(|async )??((?:file:|\/|[A-Z]:\\).*):(\d+):(\d+)\)?$/gm);
  return Array.from(frames, ([, path = "", line, column]) => ({
    file: path.startsWith("file:") ? fileURLToPath(path) : path,
    line: Number(line),
    column: Number(column),
  }));
}

/** A frame in a file that we did not compile is where it says: Node may have mapped it already. */
function original(frame: Frame): Place | undefined {
  const mapFile = `${frame.file}.map`;
  if (!/[\\/]cache[\\/]code-/.test(frame.file) || !existsSync(mapFile)) return frame;
  const map = new SourceMap(JSON.parse(readFileSync(mapFile, "utf8")));
  const entry = map.findEntry(frame.line - 1, frame.column - 1);
  if (!("originalSource" in entry) || entry.generatedLine !== frame.line - 1) return undefined;
  const source = new URL(entry.originalSource, pathToFileURL(mapFile));
  if (source.protocol !== "file:") return undefined;
  return { file: fileURLToPath(source), line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}
