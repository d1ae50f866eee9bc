/** Gives whole numbers from `low` to `high`, both included. */
export type Random = (low: number, high: number) => number;

/** The same seed gives the same numbers. */
export function seeded(seed: number): Random {
  let state = seed;
  return (low, high) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return low + Math.floor((state / 2 ** 32) * (high - low + 1));
  };
}
