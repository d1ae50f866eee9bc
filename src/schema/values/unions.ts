import { listOf } from "../../problems/suggest.ts";
import { Misfit, misfit } from "./misfit.ts";
import { fallbackOf, isFields, isNull, type RecordType, type UnionType, type ValueType } from "./type.ts";

/** Names the branch of a record that its fields alone do not tell from another branch. */
export const typeTag = "$type";

export function isTagged({ branches }: UnionType, branch: ValueType): branch is RecordType {
  if (branch.kind !== "record") return false;
  const shape = (record: RecordType): string => String(record.fields.map(({ name }) => name).sort());
  return branches.some(
    (other) =>
      other.kind === "map" || (other !== branch && other.kind === "record" && shape(other) === shape(branch)),
  );
}

/** The value of a branch as a value of its union. */
export function tagged(union: UnionType, branch: ValueType, value: unknown): unknown {
  return isTagged(union, branch) ? { [typeTag]: branch.name, ...(value as object) } : value;
}

/** Finds the index of the branch that a value belongs to. It looks no deeper than the value's own keys. */
export function branchChooser(union: UnionType): (value: unknown) => number {
  const { branches } = union;
  const nullAt = branches.findIndex(isNull);
  if (nullAt >= 0 && branches.length === 2) return (value) => (value === null ? nullAt : 1 - nullAt);
  const arrayAt = branches.findIndex(({ kind }) => kind === "array");
  const chooseObject = objectChooser(union);
  return (value) => {
    if (arrayAt >= 0 && Array.isArray(value)) return arrayAt;
    if (chooseObject !== undefined && isFields(value)) {
      return chooseObject(
        Object.keys(value).filter((key) => value[key] !== undefined),
        value[typeTag],
      );
    }
    let accepting = -1;
    for (const [index, branch] of branches.entries()) {
      if (branch.kind !== "leaf" || !branch.scalar.accepts(value)) continue;
      if (branch.scalar.keeps?.(value) !== false) return index;
      if (accepting < 0) accepting = index;
    }
    if (accepting < 0) throw misfit(expectedOf(union), value);
    return accepting;
  };
}

export type ObjectChooser = (keys: readonly string[], tag: unknown) => number;

/** Chooses among a union's records and its map, if it has any. It refuses to guess. */
export function objectChooser({ branches }: UnionType): ObjectChooser | undefined {
  const mapAt = branches.findIndex(({ kind }) => kind === "map");
  const records = branches.flatMap((branch, index) =>
    branch.kind === "record" ? [{ ...branch, index }] : [],
  );
  if (records.length === 0) return mapAt < 0 ? undefined : () => mapAt;
  return (keys, tag) => {
    const named = records.find(({ name }) => name === tag);
    if (named !== undefined || mapAt >= 0) return named?.index ?? mapAt;
    const names = (candidates: readonly RecordType[]): string => listOf(candidates.map(({ name }) => name));
    if (tag !== undefined) throw new Misfit(`has a \`${typeTag}\` that is none of ${names(records)}`);
    const ranks = records.map((record) => rank(record, keys));
    const best = records.filter((_, at) => ranks[at] === Math.max(...ranks));
    if (best.length === 1 && best[0] !== undefined) return best[0].index;
    throw new Misfit(`could be any of ${names(best)}: say which with \`${typeTag}\``);
  };
}

/** Best is a record that has all it needs, then one that uses most of the keys, then one with no field left over. */
function rank({ fields }: RecordType, keys: readonly string[]): number {
  const absent = fields.filter(({ name }) => !keys.includes(name));
  const used = fields.length - absent.length;
  return (absent.every(fallbackOf) ? 2 * keys.length + 2 : 0) + 2 * used + (absent.length === 0 ? 1 : 0);
}

export function expectedOf(type: ValueType): string {
  if (type.kind === "leaf") return type.scalar.expected;
  if (type.kind === "union") return [...new Set(type.branches.map(expectedOf))].join(", or ") || "left out";
  return type.kind === "array" ? "an array" : "an object";
}
