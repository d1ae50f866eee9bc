import { groupBy } from "../../common/collections.ts";

/** Splits `all` into the sets whose members reach each other through `neighboursOf`. */
export function connectedSets<T>(all: readonly T[], neighboursOf: (entry: T) => readonly T[]): T[][] {
  const firstOf = new Map<T, T>();
  for (const first of all) {
    if (firstOf.has(first)) continue;
    const reached = new Set([first]);
    for (const entry of reached) {
      firstOf.set(entry, first);
      for (const neighbour of neighboursOf(entry)) reached.add(neighbour);
    }
  }
  return [...groupBy(all, (entry) => firstOf.get(entry)).values()];
}

// Unlike `Math.max(...list)`, these take lists of any length.
export function most<T>(list: readonly T[], measure: (entry: T) => number, floor = -Infinity): number {
  return list.reduce((best, entry) => Math.max(best, measure(entry)), floor);
}

export function least<T>(list: readonly T[], measure: (entry: T) => number): number {
  return list.reduce((best, entry) => Math.min(best, measure(entry)), Infinity);
}

export function mean<T>(list: readonly T[], measure: (entry: T) => number): number | undefined {
  return list.length === 0 ? undefined : list.reduce((sum, entry) => sum + measure(entry), 0) / list.length;
}

/** Each entry with the one after it. */
export function pairs<T>(list: readonly T[]): [T, T][] {
  return list.slice(1).map((entry, index) => [list[index] as T, entry]);
}

/** How many numbers of an ascending list are less than `limit`. */
export function countBelow(sorted: readonly number[], limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function ascending(a: number, b: number): number {
  return a - b;
}
