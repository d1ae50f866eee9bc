// Unlike `Math.max(...list)`, these take lists of any length.
export function most<T>(list: readonly T[], measure: (entry: T) => number, floor = -Infinity): number {
  return list.reduce((best, entry) => Math.max(best, measure(entry)), floor);
}

export function least<T>(list: readonly T[], measure: (entry: T) => number): number {
  return list.reduce((best, entry) => Math.min(best, measure(entry)), Infinity);
}

export function mean<T>(list: readonly T[], measure: (entry: T) => number): number | undefined {
  return list.length === 0 ? undefined : sum(list.map(measure)) / list.length;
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

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
