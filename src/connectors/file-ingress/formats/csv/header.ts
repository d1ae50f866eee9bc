import { Incomplete, type ReadContext, Unreadable } from "../../reader.ts";
import { fieldsOf } from "../columns.ts";
import type { FileText, Line } from "../file-text.ts";
import { splitLines } from "../lines.ts";
import { type Layout, layoutOf, quoted } from "./layout.ts";
import { type Cell, cellsOrNone, rowSyntax } from "./rows.ts";

export interface Header {
  readonly delimiter: string;
  readonly line: Line;
  readonly cells: readonly Cell[];
  readonly layout: Layout;
}

/** Room for a title and notes above the table. */
const rowsSearched = 30;

/**
 * The row that names the most fields, and the delimiter with which it does. `known` keeps a file to what was
 * found at first. Undefined for a file with nothing in it.
 */
export async function findHeader(
  reading: ReadContext,
  text: FileText,
  given: ReadonlyMap<string, string>,
  known?: { readonly delimiter: string; readonly header: number },
): Promise<Header | undefined> {
  const { type } = reading;
  let best: Header | undefined;
  /** A later row that has as good a claim. */
  let rival: number | undefined;
  let rowsSeen = 0;
  let isBlank = true;
  let obstacle: Unreadable | undefined;
  for (const delimiter of known === undefined ? await delimitersOf(reading, text) : [known.delimiter]) {
    let followsGap = false;
    try {
      for await (const line of splitLines(reading, text, { offset: 0, lines: 0 }, rowSyntax(delimiter))) {
        const row = line.end.lines;
        if (row > (known?.header ?? rowsSearched)) break;
        if (known !== undefined && row < known.header) continue;
        rowsSeen = Math.max(rowsSeen, row);
        isBlank &&= line.units.trim() === "";
        // Fields' names are ASCII, so it need not be settled yet what any other letters are.
        const cells = cellsOrNone(text.unit === 1 ? line.bytes.toString() : line.units, delimiter);
        const layout = layoutOf(
          type,
          cells.map((cell) => cell.text.trim()),
          given,
        );
        const candidate = { delimiter, line, cells, layout };
        if (layout.columns.length > (best?.layout.columns.length ?? 0))
          [best, rival] = [candidate, undefined];
        else if (best !== undefined && contests(candidate, best, followsGap)) rival ??= row;
        followsGap = widthOf(cells) === 0;
        const isFull = layout.fault === undefined && layout.slots.length === fieldsOf(type).length;
        if (best === candidate && isFull && layout.columns.length > 1) return best;
      }
    } catch (thrown) {
      if (!(thrown instanceof Unreadable)) throw thrown;
      obstacle = thrown;
    }
  }
  if (best === undefined) {
    if (isBlank && obstacle === undefined) return undefined;
    const names = quoted(fieldsOf(type).map(({ name }) => name));
    const message = `No header was found: none of the first rows names any of ${names}. Add one, or set \`csv-delimiter\`.`;
    throw new (rowsSeen < rowsSearched ? Incomplete : Unreadable)("row 1", message);
  }
  const { layout, line } = best;
  if (layout.fault === undefined && rival !== undefined)
    throw new Unreadable(
      `row ${line.end.lines}`,
      `This row and row ${rival} could each be the header. Remove what is above the table.`,
    );
  if (layout.fault === undefined) return best;
  throw new (rowsSeen > line.end.lines ? Unreadable : Incomplete)(`row ${line.end.lines}`, layout.fault);
}

/** A title, or a note such as `Station,Oslo`, may name one field too. Then a row below it that begins a table tells. */
function contests(later: Header, best: Header, followsGap: boolean): boolean {
  return (
    best.layout.columns.length === 1 &&
    later.layout.columns.length === 1 &&
    later.line.start > best.line.start &&
    later.line.units !== best.line.units &&
    (followsGap || widthOf(later.cells) > widthOf(best.cells))
  );
}

function widthOf(cells: readonly Cell[]): number {
  return cells.filter(({ text }) => text.trim() !== "").length;
}

async function delimitersOf({ file, settings }: ReadContext, text: FileText): Promise<string[]> {
  // Excel's own way to say it.
  const [, stated] = /^"?sep=(.)/i.exec(text.units(await file.read(text.start, text.start + 12))) ?? [];
  const chosen = stated ?? settings["csv-delimiter"];
  return chosen === "auto" ? [",", ";", "\t", "|"] : [chosen === "tab" ? "\t" : chosen];
}
