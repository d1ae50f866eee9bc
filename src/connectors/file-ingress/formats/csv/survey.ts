import { withoutNull } from "../../../data-types.ts";
import { type ReadContext, Unreadable } from "../../reader.ts";
import type { FileText } from "../file-text.ts";
import { splitLines } from "../lines.ts";
import type { Ambiguous, Conventions } from "./conventions.ts";
import type { Header } from "./header.ts";
import { isNumeric, markShownBy } from "./numbers.ts";
import { cellsOrNone, rowSyntax } from "./rows.ts";
import { isDated, orderShownBy } from "./times.ts";

const clues = {
  mark: { holds: isNumeric, shownBy: markShownBy },
  order: { holds: isDated, shownBy: orderShownBy },
};

/** How far past the first clue a contradiction is looked for. Later ones make their own rows bad. */
const rowsPastClue = 1000;

/** Looks through a file for cells that show a convention. Undefined if none does, or if they disagree. */
export async function survey(
  reading: ReadContext,
  text: FileText,
  { line, delimiter, layout, cells: titles }: Header,
  { convention, presumed }: Ambiguous,
): Promise<Conventions | undefined> {
  const { holds, shownBy } = clues[convention];
  const columns = layout.columns.filter(({ field }) => holds(withoutNull(field.type)));
  const shown = new Set<string>();
  let rowsLeft = rowsPastClue;
  try {
    for await (const { units, bytes } of splitLines(reading, text, line.end, rowSyntax(delimiter))) {
      const cells = cellsOrNone(text.charset === "utf-8" ? bytes.toString() : units, delimiter);
      // In a row that has slipped, a cell may be any column's.
      for (const { index } of cells.length > titles.length ? [] : columns) {
        const clue = shownBy(cells[index]?.text.trim() ?? "");
        if (clue !== undefined) shown.add(clue);
      }
      if (shown.size > 0 && rowsLeft-- === 0) break;
    }
  } catch (thrown) {
    // Reading will get there too, and say so.
    if (!(thrown instanceof Unreadable)) throw thrown;
  }
  const [found = presumed] = shown;
  return found === undefined || shown.size > 1 ? undefined : { [convention]: found };
}
