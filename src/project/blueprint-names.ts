import type { HoconValue } from "../hocon/value.ts";
import { isProblemError } from "../problems/problem.ts";
import { loadFile } from "./config/config.ts";
import { findBlueprint, openProject } from "./files/layout.ts";
import { readPackageFile } from "./files/package-file.ts";

/** The names that an application declares, as far as they can be read. It compiles, runs and writes nothing. */
export function blueprintNames(folder: string): Record<"app" | "streamlets" | "topics", readonly string[]> {
  const none = { app: [], streamlets: [], topics: [] };
  try {
    const project = openProject(folder);
    const { id, blueprint } = readPackageFile(project.root);
    const { file } = findBlueprint(project, blueprint);
    if (file === undefined) return none;
    const sections = fieldsOf(fieldsOf(loadFile(file).value).get("blueprint")?.value);
    const keysOf = (section: string): string[] => [...fieldsOf(sections.get(section)?.value).keys()];
    return { app: [id], streamlets: keysOf("streamlets"), topics: keysOf("topics") };
  } catch (thrown) {
    if (isProblemError(thrown)) return none;
    throw thrown;
  }
}

function fieldsOf(value: HoconValue | undefined): ReadonlyMap<string, { readonly value: HoconValue }> {
  return value?.kind === "object" ? value.fields : new Map();
}
