import { pathToFileURL } from "node:url";
import { deferred, oneAtATime } from "../../common/promises.ts";

export type Exports = Readonly<Record<string, unknown>>;

/** Taken now, in case a test fakes the timers later. */
const { setImmediate } = globalThis;

/** Imports take turns, since each borrows the process's output and its `exit`. */
const inTurn = oneAtATime();

/**
 * Imports an application's module. What it prints goes to standard error, since standard output carries a
 * command's result. It rejects, and the process lives on, if the module exits, waits for nothing
 * or leaves a promise rejected. Where other code runs meanwhile, `isItsOwn` tells whose an uncaught exception is.
 */
export function importModule(file: string, isItsOwn = (): boolean => true): Promise<Exports> {
  return inTurn(() => importGuarded(file, isItsOwn));
}

async function importGuarded(file: string, isItsOwn: () => boolean): Promise<Exports> {
  const { exit, stdout, stderr } = process;
  const { write } = stdout;
  const { stackTraceLimit } = Error;
  const { promise: failed, reject: fail } = deferred<never>();
  const onIdle = (): void => fail("a top-level `await` waits for something that never comes");
  const onUncaught = (thrown: unknown): unknown => isItsOwn() && fail(thrown);
  Error.stackTraceLimit = 50;
  stdout.write = stderr.write.bind(stderr);
  process.on("beforeExit", onIdle).on("uncaughtException", onUncaught);
  process.exit = (code) => {
    const call = new Error(`process.exit(${code ?? ""}) was called`);
    // A signal's handler, say, may want to end the process meanwhile.
    if (isItsOwn() && /\bModuleJob\.run\b|[\\/]cache[\\/]code-/.test(call.stack ?? "")) throw call;
    return exit(code);
  };
  try {
    // Node reports a promise that the module left rejected only on the next turn.
    const imported = import(pathToFileURL(file).href).finally(
      () => new Promise((done) => setImmediate(done)),
    );
    return await Promise.race([imported, failed]);
  } finally {
    process.exit = exit;
    process.off("beforeExit", onIdle).off("uncaughtException", onUncaught);
    stdout.write = write;
    Error.stackTraceLimit = stackTraceLimit;
  }
}
