/** Offsets whose records are all in files. Both ends count, and `id` is that of the record at `to`. */
export interface OffsetRange {
  readonly from: number;
  readonly to: number;
  readonly id: string;
}

export function covers(ranges: readonly OffsetRange[], offset: number): boolean {
  return ranges.some(({ from, to }) => from <= offset && offset <= to);
}

/** In order, with those that touch joined. */
export function joined(ranges: readonly OffsetRange[]): OffsetRange[] {
  const result: OffsetRange[] = [];
  for (const next of ranges.toSorted((a, b) => a.from - b.from)) {
    const last = result.at(-1);
    if (last === undefined || next.from > last.to + 1) result.push(next);
    else if (next.to > last.to) result[result.length - 1] = { from: last.from, to: next.to, id: next.id };
  }
  return result;
}
