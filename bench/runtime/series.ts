/** A running total at a moment, in epoch milliseconds. */
export interface Point {
  readonly time: number;
  readonly total: number;
}

/** In order of time. */
export type Series = readonly Point[];

/** The rate and cost of all that followed the warm-up. */
export function afterWarmUp(
  warmUp: number,
  outputs: Series,
  cpuSeconds: Series,
): { recordsPerSecond: number; cpuSecondsPerMillion: number } {
  const start = outputs.find(({ total }) => total >= warmUp);
  const end = outputs.at(-1);
  if (!start || !end || start === end) throw new Error("That is too few records to time: raise --records.");
  const records = end.total - start.total;
  // The last sample comes after the last output, but a worker with nothing to do adds next to nothing to it.
  const spent = totalAt(cpuSeconds, Number.POSITIVE_INFINITY) - totalAt(cpuSeconds, start.time);
  return {
    recordsPerSecond: (records / (end.time - start.time)) * 1000,
    cpuSecondsPerMillion: (spent / records) * 1e6,
  };
}

function totalAt(series: Series, moment: number): number {
  const before = series.findLast(({ time }) => time <= moment);
  const after = series.find(({ time }) => time > moment);
  if (!before || !after) return (before ?? after)?.total ?? 0;
  return before.total + ((after.total - before.total) * (moment - before.time)) / (after.time - before.time);
}

/** By nearest rank. */
export function percentile(values: readonly number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((percent * values.length) / 100) - 1] as number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}
