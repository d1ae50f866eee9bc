import { isUnresolved } from "../../hocon/resolve.ts";
import type { HoconObject, HoconValue } from "../../hocon/value.ts";
import type { Place } from "../../problems/problem.ts";
import { createReport } from "../reading/report.ts";
import { readBlueprint } from "./blueprint.ts";

export interface ClassReference {
  readonly streamlet: string;
  readonly className: string;
  readonly place: Place;
}

/** The classes to load before verifying. Those that are ill-formed are left for `verify` to report. */
export function classReferences(blueprint: HoconObject): ClassReference[] {
  return readBlueprint(blueprint, createReport()).streamlets.flatMap(({ name, reference }) =>
    reference === undefined ? [] : [{ streamlet: name, ...reference }],
  );
}

/** Whether a value that could not be resolved says what the streamlets or the topics are. */
export function hasUnresolvedWiring(root: HoconObject): boolean {
  const isWiring = ([, section, , ...key]: readonly string[]): boolean =>
    section !== "topics" || key.length === 0 || key.at(-1) === "managed";
  const search = (value: HoconValue, path: readonly string[]): boolean =>
    value.kind === "object"
      ? [...value.fields].some(([key, field]) => search(field.value, [...path, key]))
      : isUnresolved(value) && isWiring(path);
  const blueprint = root.fields.get("blueprint");
  return blueprint !== undefined && search(blueprint.value, ["blueprint"]);
}
