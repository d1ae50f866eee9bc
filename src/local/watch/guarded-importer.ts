import { spawn } from "node:child_process";
import { deferred, endsWithin } from "../../common/promises.ts";
import { describePlace, error, messageOf, type Problem } from "../../problems/problem.ts";
import { reapOnExit } from "../../processes/reaper.ts";
import type { Importer } from "../../project/classes/streamlets.ts";
import { importModule } from "../../project/importing/import-module.ts";
import { authorsPlace } from "../../project/importing/stack-frames.ts";
import { installationPath } from "../../project/installation.ts";
import { manageChild } from "../hosts/child.ts";
import type { ProcessScope, ProcessScopes } from "../hosts/process-scopes.ts";

export interface GuardOptions {
  readonly scopes: ProcessScopes;
  /** Resolves when an import that has not ended is no longer worth waiting for. */
  readonly superseded: () => Promise<void>;
  readonly show: (problem: Problem) => void;
  readonly print: (line: string) => void;
  readonly signal: AbortSignal;
}

/** Thrown in place of an import that came to no end. Its problem has been shown. */
export const abandoned = Symbol("abandoned");

const slowImportMs = 5000;
const hint = "Mend it, or move the work into `logic`: a module's top level runs in every command.";

/** Imports edited modules into `run-local`, such that nothing at their top level can hang it or end it. */
export function guardedImporter(options: GuardOptions): Importer {
  const tried = new Set<string>();
  return {
    async prepare(files) {
      const fresh = new Map([...files].filter(([module]) => !tried.has(module)));
      if (fresh.size > 0) await importInChild(fresh, options);
      for (const module of fresh.keys()) tried.add(module);
    },
    import: (module) => importInScope(module, options),
  };
}

/** Only another process can be rescued from an endless loop. */
async function importInChild(
  files: ReadonlyMap<string, string>,
  { superseded, show, signal }: GuardOptions,
): Promise<void> {
  const awaited = new Map(files);
  const child = spawn(process.execPath, [installationPath("dist", "trial.js"), ...files.keys()], {
    detached: true,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    signal,
    killSignal: "SIGKILL",
  });
  const over = deferred();
  manageChild(child, () => {}).ended.then(() => over.resolve());
  child.on("message", ({ imported }: { imported: string }) => {
    if (awaited.delete(imported) && awaited.size === 0) over.resolve();
  });
  const blame = (message: string): void =>
    show(error("import-failed", message, { file: [...awaited.values()][0], hint }));
  if (!(await endsWithin(slowImportMs, over.promise))) {
    blame(
      `This module is still being imported after ${slowImportMs / 1000} seconds. It may loop or wait for ever.`,
    );
    await Promise.race([over.promise, superseded()]);
  } else if (awaited.size > 0 && !signal.aborted) blame("This module ends the process that imports it.");
  child.kill("SIGKILL");
  if (awaited.size > 0) throw abandoned;
}

/** What the module leaves running, such as a timer, stays its own. */
async function importInScope(
  module: string,
  { scopes, print }: GuardOptions,
): ReturnType<Importer["import"]> {
  // During the import a failure is the import's. After it, a timer may fail for ever, and once is enough to tell.
  let isWorthTelling = false;
  const scope: ProcessScope = {
    printed: print,
    failed(thrown) {
      if (!isWorthTelling) return;
      isWorthTelling = false;
      const place = authorsPlace(thrown?.stack ?? "");
      print(
        `What a module's top level started has failed${place ? ` at ${describePlace(place)}` : ""}: ${messageOf(thrown)}`,
      );
    },
    spawned: (child) => reapOnExit(child, 0),
  };
  const exports = await scopes.enter(scope, () => importModule(module, () => scopes.current() === scope));
  isWorthTelling = true;
  return exports;
}
