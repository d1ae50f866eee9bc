import type { Cell } from "./rows.ts";

/** Of the rows so far. It is stored with the progress, so that a restart does not make a record of their total. */
export interface Tally {
  readonly rows: number;
  /** One for each numeric column. */
  readonly sums: readonly number[];
}

const label = /^(?:(?:grand )?totals?|totale?|totaal|sum|summe|gesamt(?:ergebnis)?)\s*:?$/i;

/** The word alone proves nothing: it may be a name. */
export function isTotal({ rows, sums }: Tally, cells: readonly Cell[], numbers: readonly number[]): boolean {
  return (
    rows > 1 &&
    numbers.some((number, at) => Math.abs(number / (sums[at] ?? 0) - 1) < 1e-6) &&
    cells.some(({ text }) => label.test(text.trim()))
  );
}

export function withRow({ rows, sums }: Tally, numbers: readonly number[]): Tally {
  return { rows: rows + 1, sums: numbers.map((number, at) => number + (sums[at] ?? 0)) };
}
