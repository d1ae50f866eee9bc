import { rootsOf } from "../../common/graphs.ts";
import { partsOf, type ValueType } from "../values/type.ts";
import { leafMaker } from "./leaves.ts";

/**
 * For each type within `root`, how deeply its shallowest value nests records: the way out of a recursion.
 * It is infinite for a type with no value, such as a record that must hold itself.
 */
export function leastDepths(root: ValueType): (type: ValueType) => number {
  const depths = new Map<ValueType, number>();
  const depthOf = (type: ValueType): number => depths.get(type) ?? Infinity;
  const estimate = (type: ValueType): number => {
    if (type.kind === "record") return 1 + Math.max(0, ...partsOf(type).map(depthOf));
    if (type.kind === "union") return Math.min(...type.branches.map(depthOf));
    return type.kind === "leaf" && leafMaker(type) === undefined ? Infinity : 0;
  };
  const innerFirst = [...rootsOf([root], partsOf).keys()].reverse();
  for (let settled = false; !settled; ) {
    settled = true;
    for (const type of innerFirst) {
      const depth = estimate(type);
      if (depth < depthOf(type)) settled = false;
      depths.set(type, depth);
    }
  }
  return depthOf;
}
