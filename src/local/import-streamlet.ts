import { pathToFileURL } from "node:url";
import type { StreamletCode } from "../project/classes/streamlets.ts";
import type { Streamlet } from "../streamlet/streamlet.ts";

export async function importStreamlet({
  module,
  exportName,
}: Pick<StreamletCode, "module" | "exportName">): Promise<Streamlet> {
  return (await import(pathToFileURL(module).href))[exportName];
}

/** An application's streamlets, by their names in the blueprint. */
export async function importStreamlets(
  code: ReadonlyMap<string, StreamletCode>,
): Promise<Map<string, Streamlet>> {
  return new Map(
    await Promise.all([...code].map(async ([name, where]) => [name, await importStreamlet(where)] as const)),
  );
}
