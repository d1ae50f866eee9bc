import { mapValues } from "../../common/collections.ts";
import { failure } from "../../problems/problem.ts";
import { suggest } from "../../problems/suggest.ts";
import type { Binding } from "../../streamlet/binding.ts";

/** Fills each `${server:name}` in the parameters with that streamlet's address, which only the run knows. */
export function withServerAddresses(binding: Binding, addresses: ReadonlyMap<string, string>): Binding {
  const { streamlet } = binding;
  const params = mapValues(binding.params, (value, param) => {
    if (typeof value !== "string") return value;
    return value.replace(/\$\{server:([^}]*)\}/g, (_, name: string) => {
      const address = addresses.get(name);
      if (address !== undefined) return address;
      const message = `The parameter \`${param}\` of \`${streamlet}\` names \`${name}\`, which is no server of this run.`;
      throw failure("invalid-value", message, {
        streamlet,
        hint: suggest(name, [...addresses.keys()], "servers"),
      });
    });
  });
  return { ...binding, params };
}
