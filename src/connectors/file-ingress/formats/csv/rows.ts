import { orUndefined } from "../../../../common/errors.ts";
import type { LineSyntax } from "../lines.ts";

export interface Cell {
  readonly text: string;
  readonly quoted: boolean;
}

/** A quote that is never closed, or text after a closing one. */
export class QuoteFault extends Error {
  readonly unclosed: boolean;

  constructor(column: number, unclosed: boolean) {
    super(
      unclosed
        ? `The quote that opens cell ${column} is never closed.`
        : `Cell ${column} goes on after its closing quote. A quote within quotes must be doubled.`,
    );
    this.unclosed = unclosed;
  }
}

/** Rows end at line breaks outside quotes. A quote counts only at the start of a cell, so `5" pipe` is plain text. */
export function rowSyntax(delimiter: string): LineSyntax {
  const special = /["\r\n]/g;
  return {
    noun: "row",
    endOf(units, from) {
      special.lastIndex = from;
      for (let found = special.exec(units); found !== null; found = special.exec(units)) {
        if (found[0] !== '"') return found.index;
        let before = found.index - 1;
        while (before >= from && units[before] === " " && delimiter !== " ") before--;
        if (before >= from && units[before] !== delimiter) continue;
        const close = closingQuote(units, found.index);
        if (close < 0) break;
        special.lastIndex = close + 1;
      }
      return -1;
    },
  };
}

export function splitCells(row: string, delimiter: string): Cell[] {
  const cells: Cell[] = [];
  const pastSpaces = (from: number): number => {
    let at = from;
    while (row[at] === " " && delimiter !== " ") at++;
    return at;
  };
  for (let start = 0; start <= row.length; ) {
    const open = pastSpaces(start);
    let end: number;
    if (row[open] === '"') {
      const close = closingQuote(row, open);
      end = pastSpaces(close + 1);
      if (close < 0 || (end < row.length && row[end] !== delimiter))
        throw new QuoteFault(cells.length + 1, close < 0);
      cells.push({ text: row.slice(open + 1, close).replaceAll('""', '"'), quoted: true });
    } else {
      const next = row.indexOf(delimiter, start);
      end = next < 0 ? row.length : next;
      cells.push({ text: row.slice(start, end), quoted: false });
    }
    start = end + 1;
  }
  return cells;
}

/** For a look ahead, where a broken row tells nothing. */
export function cellsOrNone(row: string, delimiter: string): Cell[] {
  return orUndefined(() => splitCells(row, delimiter)) ?? [];
}

function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}
