import type { App } from "../../blueprint/model/app.ts";
import { failure } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";

/** Where Chrome and editors look for a debugger unless told otherwise. */
const usualPort = 9229;

/** A debugger's port for each named streamlet, or 0 for a free one. */
export function inspectorPorts(app: App, names: readonly string[], anyPort: boolean): Map<string, number> {
  const known = app.streamlets.map(({ name }) => name);
  for (const name of names) {
    const streamlet = app.streamlets.find((each) => each.name === name);
    if (streamlet?.shape.runtime) {
      throw failure("inspect-impossible", `\`--inspect\` names \`${name}\`, which does not run on Node.`, {
        hint: "Only TypeScript streamlets can be inspected.",
      });
    }
    if (streamlet) continue;
    throw failure("unknown-streamlet", `\`--inspect\` names \`${name}\`, which is not in the blueprint.`, {
      hint: suggest(name, known, "streamlets"),
    });
  }
  return new Map([...new Set(names)].map((name, index) => [name, anyPort ? 0 : usualPort + index]));
}
