import { suggest } from "../../problems/suggest.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { Report } from "../reading/report.ts";
import type { Streamlet, Streamlets } from "./blueprint.ts";

/** By streamlet, the shape of what a test runs in its place, or null if it runs nothing. */
export type Replacements = ReadonlyMap<string, StreamletShape | null>;

export function withReplacements(
  streamlets: Streamlets,
  replacements: Replacements,
  report: Report,
): Streamlets {
  const result = new Map<string, Streamlet>(streamlets);
  for (const [name, shape] of replacements) {
    const streamlet = streamlets.get(name);
    if (streamlet === undefined) {
      const message = `The blueprint has no streamlet \`${name}\` to replace.`;
      report.error("unknown-streamlet", message, undefined, suggest(name, streamlets.keys(), "streamlets"));
    } else if (shape === null) result.set(name, { ...streamlet, isLeftOut: true });
    else if (streamlet.shape) result.set(name, { ...streamlet, shape, replaced: streamlet.shape });
  }
  return result;
}
