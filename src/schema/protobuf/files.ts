import { basename, dirname, join, posix, sep } from "node:path";
import { error, type Place, type Problem } from "../../problems/problem.ts";
import { closest } from "../../problems/suggest.ts";
import { placeIn, readSources, type SourceFile } from "../loaded.ts";
import { builtInText, descriptorFile, wellKnownFiles } from "./built-in.ts";
import { parseProto } from "./parse.ts";
import type { ProtoFile } from "./syntax.ts";
import { ProtoSyntaxError, type Refuse, type Token } from "./tokens.ts";

export interface LinkedFile extends SourceFile, ProtoFile {
  readonly refuse: Refuse;
  readonly builtIn: boolean;
  /** Undefined stands for an import that is missing or broken, which is reported already. */
  readonly imported: { readonly target: LinkedFile | undefined; readonly isPublic: boolean }[];
}

/** Files that are imported for the options they declare. Options of other tools are passed over. */
const optionFiles =
  /^(google\/protobuf\/\w+_features\.proto|(scalapb|google\/api|(buf\/)?validate|gogoproto|protoc-gen-\w+)\/.*)$/;

/** Parses the files and the well-known ones, and finds what each imports. */
export function linkFiles(paths: readonly string[], problems: Problem[]): LinkedFile[] {
  const own = paths.filter((path) => !wellKnownFiles.some((known) => endsWith(path, known)));
  const files = new Map<string, LinkedFile>();
  const add = (source: SourceFile, builtIn: boolean): void => {
    const refuse: Refuse = (at, message, hint, code = "schema-invalid") =>
      problems.push(error(code, message, { ...placeOf(source, at), hint }));
    try {
      files.set(source.file, { ...source, ...parseProto(source.text), refuse, builtIn, imported: [] });
    } catch (thrown) {
      if (!(thrown instanceof ProtoSyntaxError)) throw thrown;
      refuse(thrown.token, thrown.message, thrown.hint, "schema-syntax");
    }
  };
  for (const file of wellKnownFiles) add({ file, text: builtInText(file) }, true);
  for (const source of readSources(own, problems)) add(source, false);
  for (const file of files.values()) {
    for (const { path, token, isPublic } of file.imports) {
      let found = wellKnownFiles.includes(path) ? path : findImport(path, file.file, own);
      // It is long, so it is parsed only on demand. A project's own copy comes first.
      if (found === undefined && path === descriptorFile) {
        found = [...files.values()].find(declaresDescriptors)?.file ?? path;
        if (!files.has(found)) add({ file: path, text: builtInText(path) }, true);
      }
      if (found === undefined && optionFiles.test(path)) continue;
      file.imported.push({ target: found === undefined ? undefined : files.get(found), isPublic });
      if (found !== undefined) continue;
      const likely = likelyImport(path, own);
      const hint =
        likely === undefined ? "Copy it into the project, under that path." : `Did you mean \`${likely}\`?`;
      file.refuse(token, `The project has no file \`${path}\`.`, hint, "schema-import-missing");
    }
  }
  return [...files.values()];
}

function declaresDescriptors({ packageName, types }: ProtoFile): boolean {
  return (
    packageName === "google.protobuf" && types.some(({ path }) => /(?:DescriptorProto|Options)$/.test(path))
  );
}

export function placeOf(source: SourceFile, { start, text }: Token): Place {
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
  const names = [...files, ...wellKnownFiles, descriptorFile].flatMap((file) => {
    const name = basename(file, ".proto");
    return endsWith(`/${file}`, beside(name)) ? name : [];
  });
  const near = closest(basename(path, ".proto"), names);
  return near && beside(near);
}

function endsWith(file: string, importPath: string): boolean {
  return file.replaceAll(sep, "/").endsWith(`/${importPath}`);
}
