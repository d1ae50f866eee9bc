// The flags of `run-local` that name streamlets.
import type { App, AppStreamlet } from "../../blueprint/model/app.ts";
import type { ProblemCode } from "../../problems/codes.ts";
import { failure } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";

/** Where Chrome and editors look for a debugger unless told otherwise. */
const usualPort = 9229;

export function checkScale(app: App, scale: ReadonlyMap<string, number>): void {
  for (const name of scale.keys()) namedBy("--scale", name, app, "scale-unknown-streamlet");
}

/** A debugger's port for each named streamlet, or 0 for a free one. */
export function inspectorPorts(app: App, names: readonly string[], anyPort: boolean): Map<string, number> {
  const foreign = names.find((name) => namedBy("--inspect", name, app, "unknown-streamlet").shape.runtime);
  if (foreign !== undefined) {
    throw failure("inspect-impossible", `\`--inspect\` names \`${foreign}\`, which does not run on Node.`, {
      hint: "Only TypeScript streamlets can be inspected.",
    });
  }
  return new Map([...new Set(names)].map((name, index) => [name, anyPort ? 0 : usualPort + index]));
}

function namedBy(flag: string, name: string, { streamlets }: App, code: ProblemCode): AppStreamlet {
  const streamlet = streamlets.find((each) => each.name === name);
  if (streamlet) return streamlet;
  const known = streamlets.map((each) => each.name);
  throw failure(code, `\`${flag}\` names \`${name}\`, which is not in the blueprint.`, {
    hint: suggest(name, known, "streamlets"),
  });
}
