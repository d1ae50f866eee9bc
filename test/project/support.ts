import { loadApp } from "../../src/engines/load-app.ts";
import type { LoadOptions } from "../../src/project/load.ts";

/** Loads an application that must be sound, in this process. */
export async function loadSound(folder: string, options: Partial<LoadOptions> = {}) {
  const { app, problems, code } = await loadApp(folder, { purpose: "check", ...options });
  if (!app) throw new Error(JSON.stringify(problems, null, 2));
  const streamlet = (name: string) => app.streamlets.find((each) => each.name === name)!;
  return { app, problems, code, streamlet };
}

/** Tests put a value that the module computes in its streamlet's description, and read it back here. */
export async function description(folder: string) {
  return (await loadSound(folder)).streamlet("source").shape.description;
}
