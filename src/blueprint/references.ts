import type { HoconObject } from "../hocon/value.ts";
import type { Place } from "../problems/problem.ts";
import { readBlueprint } from "./blueprint.ts";
import { createReport } from "./report.ts";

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
