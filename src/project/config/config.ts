import { type ParseOptions, parseFile, parseText } from "../../hocon/parse.ts";
import { resolveLeniently } from "../../hocon/resolve.ts";
import type { HoconDocument } from "../../hocon/syntax.ts";
import type { HoconObject } from "../../hocon/value.ts";
import { attempt, error, type Problem } from "../../problems/problem.ts";
import { argumentAsHocon } from "./arguments.ts";
import { withOneRootKey } from "./root-key.ts";

/**
 * Reads configuration files, then `key=value` arguments. Later ones win, and any may refer to any other. Where
 * there are problems, what could be read is given too.
 */
export function loadConfigs(
  conf: readonly string[],
  args: readonly string[],
  options?: ParseOptions,
): { configs: HoconObject[]; problems: Problem[] } {
  const problems: Problem[] = [];
  const documents = [
    ...conf.flatMap((file) => attempt(() => parseFile(file, options), problems)),
    ...args.flatMap((argument, index) => parseArgument(argument, index + 1, problems, options)),
  ];
  if (documents.length === 0) return { configs: [], problems };
  // A substitution that finds nothing may well be meant for the layer that could not be read.
  const unresolved = problems.length === 0 ? problems : [];
  const resolved = attempt(
    () => resolveLeniently(withOneRootKey(documents), { env: process.env }),
    unresolved,
  );
  for (const problem of resolved[0]?.problems ?? []) unresolved.push(problem);
  return { configs: resolved.map(({ value }) => value), problems };
}

/** Reads a file that stands alone, such as the blueprint. */
export function loadFile(file: string, options?: ParseOptions): { value?: HoconObject; problems: Problem[] } {
  const { configs, problems } = loadConfigs([file], [], options);
  return { value: configs[0], problems };
}

function parseArgument(
  argument: string,
  position: number,
  problems: Problem[],
  options?: ParseOptions,
): HoconDocument[] {
  const file = `<argument ${position}>`;
  const text = argumentAsHocon(argument);
  if (text !== undefined) return attempt(() => parseText(text, file, options), problems);
  // It is not quoted back: it may be the second half of a password.
  const hint =
    "Write it as `streamwright.streamlets.<name>.config-parameters.<key>=<value>`, in quotes if it has spaces.";
  problems.push(error("argument-invalid", "This argument is not of the form `key=value`.", { file, hint }));
  return [];
}
