import { Console } from "node:console";
import type { CommandUnknownOpts } from "commander";
import type { App } from "../blueprint/model/app.ts";
import { type AppOptions, loadApp } from "../engines/load-app.ts";
import { hasErrors, type Problem, ProblemError } from "../problems/problem.ts";
import type { LoadedApp } from "../project/load.ts";
import { appFolder } from "./options.ts";
import { showProblems } from "./output.ts";

interface VerifiedApp {
  readonly app: App;
  readonly code: LoadedApp["code"];
  readonly warnings: Problem[];
}

/** The application that a command acts on. Shows its warnings, or throws all its problems if any is an error. */
export async function verifiedApp(command: CommandUnknownOpts, options: AppOptions): Promise<VerifiedApp> {
  const { app, code, problems } = await loadedApp(appFolder(command), options);
  if (!app || hasErrors(problems)) throw new ProblemError(problems);
  showProblems(problems);
  return { app, code, warnings: problems };
}

export function loadedApp(folder: string, options: AppOptions): Promise<LoadedApp> {
  // Standard output is for the command's result, and a module's timers may log long after its import.
  globalThis.console = new Console(process.stderr);
  return loadApp(folder, options);
}
