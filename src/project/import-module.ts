import { pathToFileURL } from "node:url";

export type Exports = Readonly<Record<string, unknown>>;

/** Imports take turns, since each borrows the process's output and its `exit`. */
let lastImport: Promise<unknown> = Promise.resolve();

/**
 * Imports an application's module. What it prints goes to standard error, since standard output carries a
 * command's result. It rejects, and the process lives on, if the module exits or waits for nothing.
 */
export function importModule(file: string): Promise<Exports> {
  const exports = lastImport.then(() => importGuarded(file));
  lastImport = exports.catch(() => {});
  return exports;
}

async function importGuarded(file: string): Promise<Exports> {
  const { exit, stdout, stderr } = process;
  const { write } = stdout;
  const { stackTraceLimit } = Error;
  let onIdle = (): void => {};
  const stuck = new Promise<never>((_, reject) => {
    onIdle = () => reject("a top-level `await` waits for something that never comes");
  });
  Error.stackTraceLimit = 50;
  stdout.write = stderr.write.bind(stderr);
  process.once("beforeExit", onIdle);
  process.exit = (code) => {
    const call = new Error(`process.exit(${code ?? ""}) was called`);
    // A signal's handler, say, may want to end the process meanwhile.
    if (/\bModuleJob\.run\b|[\\/]cache[\\/]code-/.test(call.stack ?? "")) throw call;
    return exit(code);
  };
  try {
    return await Promise.race([import(pathToFileURL(file).href), stuck]);
  } finally {
    process.exit = exit;
    process.off("beforeExit", onIdle);
    stdout.write = write;
    Error.stackTraceLimit = stackTraceLimit;
  }
}
