import { statSync } from "node:fs";
import { join } from "node:path";
import { languageOf } from "../../schema/formats/table.ts";
import { generatedFolder, openProject } from "./layout.ts";

const codeOrBlueprint = /\.[cm]?[jt]sx?$|(?:^|\/)blueprint\.conf$/i;
const ofTests = /(?:^|\/)(?:tests?|__tests__)\/|\.(?:test|spec|config)\.\w+$/;

/** The code, schemas and blueprint that were saved after a file was, by their paths from the folder. */
export function editedSince(folder: string, built: string): string[] {
  const { root, files } = openProject(folder);
  const savedAt = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const builtAt = savedAt(built);
  return files
    .filter((file) => codeOrBlueprint.test(file) || languageOf(file))
    .filter((file) => !ofTests.test(file) && !file.startsWith(`${generatedFolder}/`))
    .filter((file) => savedAt(join(root, file)) > builtAt);
}
