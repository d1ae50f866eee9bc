import { existsSync, readFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { describePlace, type Place } from "../../problems/problem.ts";
import { installationPath } from "../installation.ts";

/** Points the stacks of an error and its causes into the author's files, where a test runner would not. */
export function mapStacks(thrown: unknown): void {
  const seen = new Set<unknown>();
  for (let error = thrown; error instanceof Error && !seen.has(error); error = error.cause) {
    seen.add(error);
    const stack = error.stack?.replace(/^\s+at .*[\\/]cache[\\/]code-.*$/gm, (line) => {
      const [place] = framesOf(line).map(original);
      return place
        ? line.replace(/(?<=\(|at |async )(?:file:|\/|[A-Z]:\\).*:\d+:\d+/, () => describePlace(place))
        : line;
    });
    // It may be frozen.
    Reflect.set(error, "stack", stack);
  }
}

/** The innermost frame in the author's own code; failing that, the innermost in a package. */
export function authorsPlace(stack: string): Place | undefined {
  const places = framesOf(stack)
    .filter(({ file }) => !file.startsWith(installationPath("dist", sep)))
    .flatMap((frame) => original(frame) ?? []);
  return places.find(({ file }) => !file.includes(`${sep}node_modules${sep}`)) ?? places[0];
}

type Frame = Required<Omit<Place, "length">>;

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
