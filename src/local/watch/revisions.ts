import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { App } from "../../blueprint/model/app.ts";
import { loadEngine } from "../../engines/engines.ts";
import { loadApp } from "../../engines/load-app.ts";
import { hasErrors, type Problem, ProblemError } from "../../problems/problem.ts";
import { codeDigests } from "../../project/classes/code-digests.ts";
import { openProject } from "../../project/files/layout.ts";
import type { LoadedApp, LoadOptions } from "../../project/load.ts";
import type { Report } from "../events/events.ts";
import type { ProcessScopes } from "../hosts/process-scopes.ts";
import type { Revision } from "../reloader.ts";
import { AppWatcher } from "./app-watcher.ts";
import { abandoned, guardedImporter } from "./guarded-importer.ts";

export interface WatchOptions {
  readonly folder: string;
  readonly loading: LoadOptions;
  readonly scopes: ProcessScopes;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/**
 * The application now, and again after each change to its files, until `signal` aborts. Where it has errors
 * they are reported, and nothing is yielded until they are fixed.
 */
export async function* watchRevisions(options: WatchOptions): AsyncGenerator<Revision, void> {
  const { loading, scopes, report, signal } = options;
  const { root } = openProject(options.folder);
  const print = (message: string): void => report({ event: "progress", message });
  const watcher = new AppWatcher(root, print);
  signal.addEventListener("abort", () => watcher.folders.close());

  let shown = "[]";
  const show = (problems: readonly Problem[]): void => {
    // A warning is shown when it is new, but an error at each save: it is why nothing happened.
    if (hasErrors(problems) || JSON.stringify(problems) !== shown) report({ event: "problems", problems });
    shown = JSON.stringify(problems);
  };
  const importer = guardedImporter({
    scopes,
    superseded: () => watcher.folders.firstChange(),
    show: (problem) => show([problem]),
    print,
    signal,
  });
  // Fixed now: on the memory log, the working directory becomes the application's.
  const parsing = { cwd: process.cwd(), onFile: (file: string) => watcher.note(file) };

  async function revise(isFirst: boolean): Promise<Revision | undefined> {
    const { app, code, problems } = await loadApp(root, { ...loading, parsing, importer });
    if (isFirst && problems.some(({ code }) => code === "blueprint-not-found"))
      throw new ProblemError(problems);
    const digests = app && (await digestsOf(app, code, root, watcher));
    if (signal.aborted) return undefined;
    watcher.noteOutcome(app, problems);
    watcher.refresh();
    show(problems);
    return app && { app, code, digests };
  }

  try {
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      watcher.refresh();
      const revision = await revise(isFirst).catch((thrown) => {
        if (thrown !== abandoned) throw thrown;
      });
      if (revision) yield revision;
      await watcher.folders.changed();
    }
  } finally {
    watcher.folders.close();
  }
}

/** The watcher is told of every file that goes into them. */
async function digestsOf(
  { streamlets }: App,
  code: LoadedApp["code"],
  root: string,
  watcher: AppWatcher,
): Promise<Revision["digests"]> {
  const { digests: ofModules, sources } = await codeDigests(root, code);
  for (const file of sources) watcher.note(file);
  const digests = new Map(ofModules);
  for (const { name, shape } of streamlets) {
    if (shape.runtime === undefined) continue;
    const files = await (await loadEngine(shape.runtime)).sources(shape.runtime, () => watcher.project());
    watcher.noteProgram(files);
    digests.set(name, await digestOfFiles(files));
  }
  return digests;
}

async function digestOfFiles(files: readonly string[]): Promise<string> {
  const hash = createHash("sha256");
  // One that has just gone is noticed as the next change.
  for (const file of files) hash.update(`\0${file}\0`).update(await readFile(file).catch(() => ""));
  return hash.digest("hex");
}
