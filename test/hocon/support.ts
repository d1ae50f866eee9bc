import { join } from "node:path";
import { loadHocon } from "../../src/hocon/index.ts";
import { parseText } from "../../src/hocon/parse.ts";
import { toPlain } from "../../src/hocon/plain.ts";
import { resolve } from "../../src/hocon/resolve.ts";
import { isProblemError } from "../../src/problems/problem.ts";
import { tempFolder } from "../support/files.ts";

export function tree(text: string, env: Record<string, string> = {}) {
  return resolve([parseText(text, "<test>")], { env });
}

export function read(text: string, env?: Record<string, string>): any {
  return toPlain(tree(text, env));
}

/** Loads `main.conf` from a folder with these files. */
export function load(files: Record<string, string | Uint8Array>) {
  return loadHocon(join(tempFolder(files), "main.conf"), { env: {} });
}

export function problemsOf(action: () => unknown) {
  try {
    action();
    return [];
  } catch (thrown) {
    if (!isProblemError(thrown)) throw thrown;
    return thrown.problems;
  }
}

export function lines(count: number, line: (index: number) => string) {
  return Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");
}
