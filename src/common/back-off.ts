/** The least and the most that a wait is multiplied by, at random, so that clients drift apart. */
export type Jitter = readonly [least: number, most: number];

export const halfJitter: Jitter = [0.5, 1];

/** Milliseconds to wait after this many failures in a row: `first`, doubling up to `longest`. */
export function backOff(failures: number, first: number, longest: number, jitter?: Jitter): number {
  const wait = Math.min(first * 2 ** Math.min(failures - 1, 40), Math.max(first, longest));
  if (jitter === undefined) return wait;
  const [least, most] = jitter;
  return Math.round(wait * (least + (most - least) * Math.random()));
}
