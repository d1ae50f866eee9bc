import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { orUndefined } from "../common/errors.ts";
import { error, hasErrors, type Problem } from "../problems/problem.ts";
import { cached } from "./files/cache.ts";
import type { Inputs } from "./files/inputs.ts";
import { generatedFolder, type Project, schemaFiles } from "./files/layout.ts";
import { replaceFile, writing } from "./files/write-file.ts";

/** How a generated file is known, by any version: no other file is ever replaced or removed. */
const mark = /^\/\/ Generated .*by Streamwright/;

/** Brings `src/generated/` up to date with the schemas. While they have errors it stays as it was. */
export async function generateTypes(project: Project): Promise<readonly Problem[]> {
  const schemas = schemaFiles(project);
  const { problems } = await cached(project.root, "schemas", schemas, async (inputs) => {
    for (const file of schemas) inputs.read(file);
    const { generateModules } = await import("../schema/typescript/generate.ts");
    const { modules, problems } = await generateModules(schemas, project.root);
    if (hasErrors(problems)) return { problems };
    return { problems: [...problems, ...writeModules(join(project.root, generatedFolder), modules, inputs)] };
  });
  return problems;
}

function writeModules(folder: string, modules: ReadonlyMap<string, string>, inputs: Inputs): Problem[] {
  const problems: Problem[] = [];
  for (const name of existsSync(folder) ? writing(folder, () => readdirSync(folder)) : []) {
    const file = join(folder, name);
    if (name.endsWith(".ts") && !modules.has(name) && ownerOf(file) === "streamwright") {
      writing(file, () => rmSync(file, { force: true }));
    }
  }
  for (const [name, source] of modules) {
    const file = join(folder, name);
    if (ownerOf(file) === "author") {
      const message = "A schema's types belong in this file, but Streamwright did not write it.";
      const hint = `Move it out of \`${generatedFolder}/\`, or delete it.`;
      problems.push(error("generated-file-taken", message, { file, hint }));
      continue;
    }
    replaceFile(file, source);
    inputs.read(file);
  }
  inputs.observe("modules", folder);
  return problems;
}

function ownerOf(file: string): "streamwright" | "author" | undefined {
  const text = orUndefined(() => readFileSync(file, "utf8").trimStart());
  return text ? (mark.test(text) ? "streamwright" : "author") : undefined;
}
