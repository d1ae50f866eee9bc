import { parseFile } from "./parse.ts";
import { type PlainObject, type PlainValue, toPlain } from "./plain.ts";
import { resolve } from "./resolve.ts";

export type { PlainObject, PlainValue };

export interface LoadHoconOptions {
  /** What substitutions fall back to. Default: `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

/**
 * Reads a HOCON file, with its includes and substitutions, as plain values.
 *
 * @throws An error with `code`, `file`, `line` and `column`, and all that was found in `problems`.
 */
export function loadHocon(file: string, { env = process.env }: LoadHoconOptions = {}): PlainObject {
  return toPlain(resolve([parseFile(file)], { env }));
}
