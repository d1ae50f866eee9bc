import { basename, dirname, join, resolve, sep } from "node:path";
import { hasErrors, isProblemError, type Problem, ProblemError } from "../../problems/problem.ts";
import { codeDigests } from "../../project/code-digests.ts";
import { generatedFolder, isSkippedFolder, openProject } from "../../project/layout.ts";
import type { LoadedApp } from "../../project/load.ts";
import type { Report } from "../events.ts";
import type { Revision } from "../revision.ts";
import { FolderWatcher } from "./folder-watcher.ts";

export interface WatchOptions {
  readonly folder: string;
  /** Configuration files, which may be anywhere. */
  readonly conf: readonly string[];
  readonly load: () => Promise<LoadedApp>;
  readonly report: Report;
  readonly signal: AbortSignal;
}

const sourceFile = /\.(?:[cm]?[jt]sx?|json|avsc|proto|conf|hocon|properties|sql)$/i;

/**
 * The application now, and again after each change to its files, until `signal` aborts. Where it has errors
 * they are reported, and nothing is yielded until they are mended.
 */
export async function* watchRevisions(options: WatchOptions): AsyncGenerator<Revision, void> {
  const { conf, load, report, signal } = options;
  const { root } = openProject(options.folder);
  let outsiders: readonly string[] = conf;
  let written = [join(root, generatedFolder)];
  const isWritten = (path: string): boolean =>
    written.some((folder) => (path + sep).startsWith(folder + sep));
  const matters = (path: string, isFolder: boolean): boolean => {
    if (outsiders.includes(path)) return true;
    const name = basename(path);
    if (isWritten(path) || name.startsWith(".")) return false;
    return isFolder ? (path + sep).startsWith(root + sep) && !isSkippedFolder(name) : sourceFile.test(name);
  };
  const watcher = new FolderWatcher(matters, (message) => report({ event: "progress", message }));
  const rewatch = (): void => {
    const own = foldersOf(root).filter((folder) => !isWritten(folder));
    watcher.watch(new Set([...own, ...outsiders.map((file) => dirname(file))]));
  };
  signal.addEventListener("abort", () => watcher.close());

  let shown = "[]";
  const show = (problems: readonly Problem[]): void => {
    // A warning is shown when it is new, but an error at each save: it is why nothing happened.
    if (hasErrors(problems) || JSON.stringify(problems) !== shown) report({ event: "problems", problems });
    shown = JSON.stringify(problems);
  };

  try {
    for (let first = true; !signal.aborted; first = false) {
      rewatch();
      const { app, code, problems } = await load();
      if (first && problems.some(({ code }) => code === "blueprint-not-found"))
        throw new ProblemError(problems);
      const blamed = problems.flatMap(({ file }) => (file?.startsWith(sep) ? file : []));
      const { digests, sources } = app
        ? await codeDigests(root, code)
        : { digests: undefined, sources: outsiders };
      outsiders = [...new Set([...conf, ...sources, ...blamed])].filter(
        (file) => !(file + sep).startsWith(root + sep),
      );
      if (app) {
        const volumes = app.streamlets.flatMap(({ localVolumes }) => Object.values(localVolumes));
        // A volume may hold the sources too, as `.` does.
        const dataOnly = volumes
          .map((path) => resolve(root, path))
          .filter((folder) => ![...sources].some((file) => file.startsWith(join(folder, sep))));
        written = [join(root, generatedFolder), ...dataOnly];
      }
      if (signal.aborted) return;
      rewatch();
      show(problems);
      if (app) yield { app, code, digests };
      if (!signal.aborted) await watcher.changed();
    }
  } finally {
    watcher.close();
  }
}

function foldersOf(root: string): readonly string[] {
  try {
    return openProject(root).folders.map((folder) => join(root, folder));
  } catch (thrown) {
    // Verification says that it is gone.
    if (isProblemError(thrown)) return [];
    throw thrown;
  }
}
