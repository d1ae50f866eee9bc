import { basename, dirname, join, posix, sep } from "node:path";
import { error, type Place, type Problem } from "../../problems/problem.ts";
import { closest } from "../../problems/suggest.ts";
import { placeIn, readSources, type SourceFile } from "../loaded.ts";
import { parseProto } from "./parse.ts";
import type { ProtoFile } from "./syntax.ts";
import { ProtoSyntaxError, type Token } from "./tokens.ts";
import { wellKnownFiles } from "./well-known.ts";

export interface LinkedFile extends SourceFile, ProtoFile {
  readonly builtIn: boolean;
  /** Undefined stands for an import that is missing or broken, which is reported already. */
  readonly imported: { readonly target: LinkedFile | undefined; readonly isPublic: boolean }[];
}

/** Files that are imported for the options they declare. Options of other tools are passed over. */
const optionFiles =
  /^(google\/protobuf\/descriptor\.proto|(scalapb|google\/api|(buf\/)?validate|gogoproto|protoc-gen-\w+)\/.*)$/;

/** Parses the files and the well-known ones, and finds what each imports. */
export function linkFiles(paths: readonly string[], problems: Problem[]): LinkedFile[] {
  const isCopy = (path: string): boolean => [...wellKnownFiles.keys()].some((known) => endsWith(path, known));
  const own = paths.filter((path) => !isCopy(path));
  const sources = [
    ...Array.from(wellKnownFiles, ([file, text]) => ({ file, text })),
    ...readSources(own, problems),
  ];
  const files = new Map<string, LinkedFile>();
  for (const source of sources) {
    try {
      files.set(source.file, {
        ...source,
        ...parseProto(source.text),
        builtIn: wellKnownFiles.has(source.file),
        imported: [],
      });
    } catch (thrown) {
      if (!(thrown instanceof ProtoSyntaxError)) throw thrown;
      problems.push(
        error("schema-syntax", thrown.message, { ...placeOf(source, thrown.token), hint: thrown.hint }),
      );
    }
  }
  for (const file of files.values()) {
    for (const { path, token, isPublic } of file.imports) {
      const found = wellKnownFiles.has(path) ? path : findImport(path, file.file, own);
      if (found === undefined && optionFiles.test(path)) continue;
      file.imported.push({ target: found === undefined ? undefined : files.get(found), isPublic });
      if (found !== undefined) continue;
      const likely = likelyImport(path, own);
      const hint =
        likely === undefined ? "Copy it into the project, under that path." : `Did you mean \`${likely}\`?`;
      problems.push(
        error("schema-import-missing", `The project has no file \`${path}\`.`, {
          ...placeOf(file, token),
          hint,
        }),
      );
    }
  }
  return [...files.values()];
}

export function placeOf(source: SourceFile, { start, text }: Pick<Token, "start" | "text">): Place {
  return placeIn(source, start, start + text.length);
}

/** The files whose types `file` may use: itself, its imports, and what those import publicly. */
export function visibleFrom(file: LinkedFile): ReadonlySet<LinkedFile | undefined> {
  const visible = new Set([file, ...file.imported.map(({ target }) => target)]);
  for (const other of visible) {
    for (const { target, isPublic } of other?.imported ?? []) if (isPublic) visible.add(target);
  }
  return visible;
}

/** There is no include path: an import is sought from each folder above the importer, and then anywhere. */
function findImport(path: string, importer: string, files: readonly string[]): string | undefined {
  for (let folder = dirname(importer); folder !== dirname(folder); folder = dirname(folder)) {
    if (files.includes(join(folder, path))) return join(folder, path);
  }
  return files.find((file) => endsWith(file, path));
}

/** Among the files of the folder that it names, as a long folder in common makes any two paths look alike. */
function likelyImport(path: string, files: readonly string[]): string | undefined {
  const beside = (name: string): string => posix.join(posix.dirname(path), `${name}.proto`);
  const names = [...files, ...wellKnownFiles.keys()].flatMap((file) => {
    const name = basename(file, ".proto");
    return endsWith(`/${file}`, beside(name)) ? name : [];
  });
  const near = closest(basename(path, ".proto"), names);
  return near && beside(near);
}

function endsWith(file: string, importPath: string): boolean {
  return file.replaceAll(sep, "/").endsWith(`/${importPath}`);
}
