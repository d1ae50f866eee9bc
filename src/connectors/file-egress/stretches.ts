/** Offsets whose records are all in files. Both ends count, and `id` is that of the record at `to`. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly id: string;
}

export function covers(stretches: readonly Stretch[], offset: number): boolean {
  return stretches.some(({ from, to }) => from <= offset && offset <= to);
}

/** In order, with those that touch joined. */
export function joined(stretches: readonly Stretch[]): Stretch[] {
  const result: Stretch[] = [];
  for (const next of stretches.toSorted((a, b) => a.from - b.from)) {
    const last = result.at(-1);
    if (last === undefined || next.from > last.to + 1) result.push(next);
    else if (next.to > last.to) result[result.length - 1] = { from: last.from, to: next.to, id: next.id };
  }
  return result;
}
