import { parseFile } from "./parse.ts";
import { type PlainObject, type PlainValue, toPlain } from "./plain.ts";
import { resolve } from "./resolve.ts";

export type { PlainObject, PlainValue };

/**
 * The options of `loadHocon`.
 * @example loadHocon("app.conf", { env: { REGION: "eu" } });
 */
export interface LoadHoconOptions {
  /** What substitutions fall back to. @default process.env */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

/**
 * Reads a HOCON file, with its includes and substitutions, as plain values.
 *
 * @throws An error with `code`, `file`, `line` and `column`, and all that was found in `problems`.
 * @example const { blueprint } = loadHocon("blueprint.conf");
 */
export function loadHocon(file: string, { env = process.env }: LoadHoconOptions = {}): PlainObject {
  return toPlain(resolve([parseFile(file)], { env }));
}
