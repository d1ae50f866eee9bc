import { type Dirent, existsSync, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { orUndefined } from "../../common/errors.ts";
import { ancestors } from "../../common/paths.ts";
import { error, failure, type Problem, warning } from "../../problems/problem.ts";
import { listOf } from "../../problems/suggest.ts";
import { languageOf } from "../../schema/formats/table.ts";
import type { PackageFile } from "./package-file.ts";

/** An application's folder and the files in it. */
export interface Project {
  /** Absolute, with links resolved. */
  readonly root: string;
  /** Relative to the root, with forward slashes, sorted. */
  readonly files: readonly string[];
  /** Likewise, the folders that were searched for them. The root is `""`. */
  readonly folders: readonly string[];
}

export const generatedFolder = "src/generated";

const blueprintPath = "src/main/blueprint/blueprint.conf";
const localConfigPath = "src/main/resources/local.conf";

export function isSkippedFolder(name: string): boolean {
  return name === "node_modules" || name === "target" || name === "dist";
}

export function openProject(folder: string): Project {
  if (!statOf(folder)?.isDirectory()) {
    throw failure("file-unreadable", "There is no such folder.", {
      file: resolve(folder),
      hint: "Give -C the folder of an application, or make one with `streamwright init <dir>`.",
    });
  }
  const root = realpathSync.native(folder);
  return { root, ...contentsOf(root) };
}

export function schemaFiles({ root, files }: Project): string[] {
  return files.filter((file) => languageOf(file)).map((file) => join(root, file));
}

export function findBlueprint(
  { root, files }: Project,
  chosen: PackageFile["blueprint"],
): { file?: string; problems: Problem[] } {
  if (chosen) {
    const file = resolve(root, chosen.path.replaceAll("\\", "/"));
    if (statOf(file)?.isFile()) return { file, problems: [] };
    const hint = "Give a path from the application's folder, or remove the setting.";
    const message = `There is no blueprint at \`${chosen.path}\`.`;
    return { problems: [error("blueprint-not-found", message, { ...chosen.place, hint })] };
  }
  const found = files.filter((file) => file === "blueprint.conf" || isInSomeProject(file, blueprintPath));
  const [first] = found;
  if (first === undefined) return { problems: [noBlueprint(root, files)] };
  if (found.length === 1) return { file: join(root, first), problems: [] };
  const problem = error("blueprint-ambiguous", `There are several blueprints: ${listOf(found)}.`, {
    file: join(root, first),
    hint: `Choose one in package.json: ${choice(first)}.`,
  });
  return { problems: [problem] };
}

/** The `local.conf` of the blueprint's own sub-project, else the root's, else any other sub-project's. */
export function findLocalConfig(
  { root, files }: Project,
  blueprint: string,
): { file?: string; problems: Problem[] } {
  const found = files
    .filter((file) => file === "local.conf" || isInSomeProject(file, localConfigPath))
    .map((file) => join(root, file));
  const own = [
    join(blueprint, "../../resources/local.conf"),
    join(root, localConfigPath),
    join(root, "local.conf"),
  ];
  const near = [...new Set(own)].filter((file) => found.includes(file));
  const [file, ...unread] = near.length > 0 ? near : found;
  const problems = unread.map((other) =>
    warning(
      "local-config-ambiguous",
      `This file is not read, since \`${file?.slice(root.length + 1)}\` is.`,
      {
        file: other,
        hint: "Merge the two files, or rename this one and pass it with --conf.",
      },
    ),
  );
  return { file, problems };
}

function isInSomeProject(file: string, path: string): boolean {
  return file === path || file.endsWith(`/${path}`);
}

function choice(blueprint: string): string {
  return `"streamwright": { "blueprint": ${JSON.stringify(blueprint)} }`;
}

function noBlueprint(root: string, files: readonly string[]): Problem {
  const stray = files.find((file) => /blueprint.*\.conf$/i.test(file));
  let hint = "Name an application's folder with -C, or make one with `streamwright init <dir>`.";
  if (stray) hint = `To use \`${stray}\`, choose it in package.json: ${choice(stray)}.`;
  const parent = ancestors(dirname(root)).find((folder) =>
    [blueprintPath, "blueprint.conf"].some((path) => existsSync(join(folder, path))),
  );
  if (parent)
    hint = `This folder is inside the application in \`${parent}\`: run the command there, or name it with -C.`;
  const message = `This folder has no blueprint, at \`${blueprintPath}\` or \`blueprint.conf\`.`;
  return error("blueprint-not-found", message, { file: root, hint });
}

/** Links are followed after all else, so that a file reached both ways is listed once, by its own path. */
function contentsOf(root: string): Omit<Project, "root"> {
  const files: string[] = [];
  const folders: string[] = [];
  const links: string[] = [];
  const seen = new Set<string>();
  const visit = (path: string, real: string, kind: Dirent | Stats): void => {
    if (seen.has(real)) return;
    seen.add(real);
    if (kind.isFile()) files.push(path);
    else if (kind.isSymbolicLink()) links.push(path);
    else if (kind.isDirectory() && !isSkippedFolder(posix.basename(path))) {
      folders.push(path);
      // A folder that may not be read, such as a database's volume, holds nothing of the application's.
      for (const entry of orUndefined(() => readdirSync(real, { withFileTypes: true })) ?? []) {
        if (!entry.name.startsWith(".")) visit(posix.join(path, entry.name), join(real, entry.name), entry);
      }
    }
  };
  visit("", root, statSync(root));
  for (const link of links) {
    const target = statOf(join(root, link));
    const real = target && realpathSync.native(join(root, link));
    if (real && !root.startsWith(join(real, "/"))) visit(link, real, target);
  }
  return { files: files.sort(), folders: folders.sort() };
}

function statOf(path: string): Stats | undefined {
  return orUndefined(() => statSync(path));
}
