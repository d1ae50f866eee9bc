import { AsyncLocalStorage } from "node:async_hooks";
import type { ChildProcess } from "node:child_process";
import { Console } from "node:console";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { Writable } from "node:stream";

/** Code that shares this process, and is to be treated as if it had its own. */
export interface ProcessScope {
  printed(line: string): void;
  /** It threw and nothing caught that, or it called `process.exit`. */
  failed(error: Error): void;
  spawned(child: ChildProcess): void;
}

export interface ProcessScopes {
  /** Calls `code` in a scope. So is all that it sets off. */
  enter<T>(scope: ProcessScope, code: () => T): T;
  /** Whose code is running now. */
  current(): ProcessScope | undefined;
  restore(): void;
}

/** Hands each scope what its code does to the whole process. `strayLine` gets what nobody's code logs. */
export function installScopes(strayLine: (line: string) => void): ProcessScopes {
  const storage = new AsyncLocalStorage<ProcessScope>();
  const { console } = globalThis;
  const { exit, stdout, stderr } = process;
  const writes = [stdout, stderr].map((stream) => ({ stream, write: stream.write }));

  const printed = new Writable({
    write(chunk: Buffer, _, done) {
      const print = storage.getStore()?.printed ?? strayLine;
      for (const line of chunk.toString().trimEnd().split("\n")) storage.exit(print, line);
      done();
    },
  });
  const onUncaught = (thrown: Error): void => {
    const scope = storage.getStore();
    if (scope === undefined) throw thrown;
    scope.failed(thrown);
  };
  const onChild = (message: unknown): void => {
    const scope = storage.getStore();
    const child = (message as { process: ChildProcess }).process;
    child.once("spawn", () => storage.exit(() => scope?.spawned(child)));
  };

  globalThis.console = Object.assign(new Console(printed), { Console });
  for (const { stream, write } of writes) {
    stream.write = (...args: [string]) => {
      if (storage.getStore() === undefined) return write.apply(stream, args);
      printed.write(...args);
      // Or the caller would wait for a `drain` that the real stream never sends.
      return true;
    };
  }
  process.exit = (code) => {
    const scope = storage.getStore();
    if (scope === undefined) return exit(code);
    const error = new Error(`It called process.exit(${code ?? ""}).`);
    scope.failed(error);
    throw error;
  };
  process.on("uncaughtException", onUncaught);
  subscribe("child_process", onChild);

  return {
    enter: (scope, code) => storage.run(scope, code),
    current: () => storage.getStore(),
    restore() {
      unsubscribe("child_process", onChild);
      process.off("uncaughtException", onUncaught);
      process.exit = exit;
      for (const { stream, write } of writes) stream.write = write;
      globalThis.console = console;
    },
  };
}
