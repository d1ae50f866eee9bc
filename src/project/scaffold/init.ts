import { lstatSync, readFileSync, statSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { appIdOf } from "../../blueprint/model/names.ts";
import { failure, type Problem } from "../../problems/problem.ts";
import { listOf, suggest } from "../../problems/suggest.ts";
import { openProject } from "../files/layout.ts";
import { writeFile, writing } from "../files/write-file.ts";
import { generateTypes } from "../generated.ts";
import { installationPath, installedVersion } from "../installation.ts";
import { listTemplates } from "./templates.ts";
import { leftovers, packInstallation } from "./vendor.ts";

interface NewApp {
  readonly name: string;
  /** Relative to the application's folder. Generated types are not among them. */
  readonly files: readonly string[];
  /** The packages that it cannot run without. Most templates need none. */
  readonly needs: readonly string[];
  /** From schemas that were in the folder before. */
  readonly problems: readonly Problem[];
}

/** Makes an application from a template. It writes nothing unless it can do so without replacing a file. */
export async function initApp(folder: string, template: string): Promise<NewApp> {
  const files = readTemplate(template);
  const name = appIdOf(basename(folder).replace(/\s+/g, "-")) || template;
  // Streamwright is in no registry, and whatever a registry has under its name is somebody else's.
  const tarball = `vendor/streamwright-${installedVersion()}.tgz`;
  refuseToOverwrite(folder, [...files.keys(), tarball]);
  const needs = Object.keys(JSON.parse(String(files.get("package.json"))).dependencies ?? {});
  files.set("package.json", renamed(String(files.get("package.json")), name, tarball));
  files.set(tarball, packInstallation());
  for (const [path, content] of files) writeFile(join(folder, path), content, "wx");
  return { name, files: [...files.keys()].sort(), needs, problems: await generateTypes(openProject(folder)) };
}

function readTemplate(template: string): Map<string, Buffer | string> {
  const templates = listTemplates().map(({ name }) => name);
  if (!templates.includes(template)) {
    const hint = suggest(template, templates, "templates");
    throw failure("template-unknown", `There is no template \`${template}\`.`, { hint });
  }
  const { root, files } = openProject(installationPath("templates", template));
  // A template has no hidden files: npm would leave one named .gitignore out of the package.
  const named = (path: string): string => (path === "gitignore" ? ".gitignore" : path);
  const own = files.filter((path) => !leftovers.test(path));
  return new Map(own.map((path) => [named(path), readFileSync(join(root, path))]));
}

function refuseToOverwrite(folder: string, paths: readonly string[]): void {
  const taken = new Set(paths.flatMap((path) => obstacle(folder, path) ?? []));
  if (taken.size === 0) return;
  const message = taken.has(".")
    ? "This is a file, not a folder."
    : `This folder already has ${listOf([...taken].sort(), 5)}, which the template would replace.`;
  throw failure("folder-not-empty", message, {
    file: folder,
    hint: "Name a new folder, or move what is in the way. Nothing was written.",
  });
}

/** The file itself if it exists, or a file that stands where one of its folders belongs. */
function obstacle(folder: string, path: string): string | undefined {
  const segments = path.split("/");
  for (let depth = 0; depth <= segments.length; depth++) {
    const part = posix.join(...segments.slice(0, depth));
    const full = join(folder, part);
    if (!writing(full, () => lstatSync(full, { throwIfNoEntry: false }))) return undefined;
    if (depth === segments.length || !statSync(full, { throwIfNoEntry: false })?.isDirectory()) return part;
  }
  return undefined;
}

function renamed(packageFile: string, name: string, tarball: string): string {
  const { dependencies, devDependencies, ...fields } = JSON.parse(packageFile) as Record<string, object>;
  const own = { ...dependencies, streamwright: `file:${tarball}` };
  return `${JSON.stringify({ ...fields, name, dependencies: own, devDependencies }, null, 2)}\n`;
}
