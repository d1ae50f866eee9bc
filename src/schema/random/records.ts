import { suggest } from "../../problems/suggest.ts";
import { valueTypeOf } from "../formats/table.ts";
import { RecordError } from "../record-error.ts";
import type { SchemaDefinition } from "../schema.ts";
import { explained, Misfit, within } from "../values/misfit.ts";
import {
  type Fields,
  fieldOf,
  isFields,
  isNull,
  type LeafType,
  type MapType,
  type RecordType,
  setField,
  type UnionType,
  type ValueType,
} from "../values/type.ts";
import { branchChooser, tagged, typeTag } from "../values/unions.ts";
import { leastDepths } from "./depths.ts";
import { below, type Chance, leafMaker, oneOf, word } from "./leaves.ts";

/** Past either of these a record is finished by the shortest way, so that recursion ends and records stay small. */
const deepest = 12;
const mostValues = 1000;

export function recordMaker(definition: SchemaDefinition): (given: unknown, chance: Chance) => unknown {
  const root = valueTypeOf(definition);
  const leastDepth = leastDepths(root);
  if (leastDepth(root) === Infinity)
    throw new RecordError(
      `No record fits \`${definition.name}\`: it must hold itself, or an enum or union with no choices.`,
    );
  const leafMakers = new Map<LeafType, ReturnType<typeof leafMaker>>();
  let chance: Chance;
  let values = 0;

  const isEnough = (depth: number): boolean => depth >= deepest || values >= mostValues;

  /** What is `given` wrongly is kept, for the codec to refuse in its own words. */
  function make(type: ValueType, given: unknown, depth: number): unknown {
    values++;
    switch (type.kind) {
      case "leaf":
        if (!leafMakers.has(type)) leafMakers.set(type, leafMaker(type));
        return given === undefined ? leafMakers.get(type)?.(chance) : given;
      case "array": {
        const items = given === undefined ? Array.from({ length: lengthOf(type.items, depth) }) : given;
        return Array.isArray(items) ? items.map((item, at) => member(at, type.items, item, depth)) : items;
      }
      case "map":
        return given === undefined || isFields(given) ? map(type, given, depth) : given;
      case "union":
        return union(type, given, depth);
      case "record":
        return given === undefined || isFields(given) ? record(type, given ?? {}, depth + 1) : given;
    }
  }

  function member(step: string | number, type: ValueType, given: unknown, depth: number): unknown {
    try {
      return make(type, given, depth);
    } catch (thrown) {
      throw within(thrown, step);
    }
  }

  function lengthOf(items: ValueType, depth: number): number {
    return isEnough(depth) || leastDepth(items) === Infinity ? 0 : below(4, chance);
  }

  function map(type: MapType, given: Fields | undefined, depth: number): Fields {
    const newKey = (): string => {
      if (type.keys === undefined) return word(chance);
      return type.keys.accepts("0") ? String(below(1000, chance)) : oneOf(["true", "false"], chance);
    };
    const keys = given ? Object.keys(given) : Array.from({ length: lengthOf(type.values, depth) }, newKey);
    return Object.fromEntries(keys.map((key) => [key, member(key, type.values, given?.[key], depth)]));
  }

  function union(type: UnionType, given: unknown, depth: number): unknown {
    const branch =
      given === undefined ? anyBranch(type, depth) : (type.branches[branchChooser(type)(given)] as ValueType);
    return tagged(type, branch, make(branch, given, depth));
  }

  function anyBranch(type: UnionType, depth: number): ValueType {
    const fits = (branch: ValueType): boolean =>
      isEnough(depth) ? leastDepth(branch) === leastDepth(type) : leastDepth(branch) < Infinity;
    return oneOf(type.branches.filter(fits), chance);
  }

  function record({ fields, exclusive = [] }: RecordType, given: Fields, depth: number): Fields {
    const names = fields.map(({ name }) => name);
    const stranger = Object.keys(given).find((name) => name !== typeTag && !names.includes(name));
    if (stranger !== undefined)
      throw new Misfit(`has no field \`${stranger}\`. ${suggest(stranger, names, "fields")}`);
    const chosen = exclusive.map(
      (group) => group.find((name) => (fieldOf(given, name) ?? null) !== null) ?? oneOf(group, chance),
    );
    const made: Fields = {};
    for (const { name, type } of fields) {
      const own = fieldOf(given, name);
      const open = own === undefined;
      if (open && chosen.includes(name) && !isEnough(depth))
        setField(made, name, make(withoutNull(type), own, depth));
      else if (open && exclusive.some((group) => group.includes(name))) setField(made, name, null);
      else setField(made, name, member(name, type, own, depth));
    }
    return made;
  }

  function withoutNull(type: ValueType): ValueType {
    if (type.kind !== "union") return type;
    return type.branches.find((branch) => !isNull(branch) && leastDepth(branch) < Infinity) ?? type;
  }

  const makeRoot = explained((given: unknown) => make(root, given, 0));
  return (given, newChance) => {
    chance = newChance;
    values = 0;
    return makeRoot(given);
  };
}
