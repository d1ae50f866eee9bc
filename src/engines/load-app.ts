import { type LoadedApp, type LoadOptions, loadProject } from "../project/load.ts";

export interface AppOptions extends LoadOptions {
  /** Given this, Flink and Spark are started to plan their queries, and it is told how that goes. */
  readonly onPlanning?: (line: string) => void;
}

/** The application in a folder, with every check made. The engines' checks are loaded only for one that needs them. */
export function loadApp(folder: string, { onPlanning, ...options }: AppOptions): Promise<LoadedApp> {
  return loadProject(folder, options, async (app, placeOf) => {
    if (!app.streamlets.some(({ shape }) => shape.runtime)) return [];
    const { engineProblems } = await import("./verify.ts");
    return engineProblems(app, { placeOf, plan: onPlanning && { onProgress: onPlanning } });
  });
}
