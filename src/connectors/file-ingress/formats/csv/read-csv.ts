import {
  Incomplete,
  type Item,
  type Position,
  type ReadContext,
  type Step,
  Unreadable,
} from "../../reader.ts";
import { valuesInPath } from "../columns.ts";
import { FileText, type Line } from "../file-text.ts";
import { splitLines } from "../lines.ts";
import type { TextState } from "../text.ts";
import { zoner } from "../time-zone.ts";
import { Ambiguous, type Conventions, conventionsOf } from "./conventions.ts";
import { findHeader } from "./header.ts";
import { quoted } from "./layout.ts";
import { QuoteFault, rowSyntax, splitCells } from "./rows.ts";
import { survey } from "./survey.ts";
import { RowFault, Table } from "./table.ts";
import type { Tally } from "./totals.ts";

interface CsvState extends TextState, Conventions {
  readonly delimiter: string;
  /** The header's row. */
  readonly header: number;
  readonly tally: Tally;
}

export async function* readCsv(
  reading: ReadContext,
  { offset, state }: Position<CsvState>,
): AsyncIterable<Step<CsvState>> {
  const { file, type, settings, logger } = reading;
  const text = await FileText.open(reading, state?.charset);
  const given = valuesInPath(file.path, type);
  const header = await findHeader(reading, text, given, state);
  if (header === undefined) return;
  const { delimiter, layout, line: top } = header;
  const conventions = conventionsOf(settings, state);
  const dialect = {
    delimiter,
    conventions,
    trims: settings["csv-trim"],
    zoned: zoner(settings["time-zone"]),
  };
  const table = new Table(reading, header, dialect, given);
  table.tally = state?.tally ?? table.tally;

  const itemOf = async (line: Line): Promise<Item | undefined> => {
    const about = { place: `row ${line.end.lines}`, input: line.bytes };
    const row = await text.decode(line, about.place);
    if (row === undefined) return { ...about, error: text.misfit };
    try {
      const read = table.read(splitCells(row, delimiter));
      return read && { place: about.place, input: about.input, record: read.record };
    } catch (thrown) {
      if (thrown instanceof QuoteFault) {
        if (thrown.unclosed) throw new Incomplete(about.place, thrown.message);
        // It has swallowed other rows, and there is no telling where those begin.
        if (/[\r\n]/.test(row)) throw new Unreadable(about.place, thrown.message);
        return { ...about, error: thrown.message };
      }
      if (!(thrown instanceof RowFault)) throw thrown;
      const found = thrown.cause instanceof Ambiguous && (await survey(reading, text, header, thrown.cause));
      if (found) {
        Object.assign(conventions, found);
        return itemOf(line);
      }
      const place =
        thrown.column === undefined ? about.place : `${about.place}, column \`${thrown.column.title}\``;
      if (thrown.isGeneral) throw new Unreadable(place, thrown.message);
      return { ...about, place, error: thrown.message };
    }
  };

  if (state === undefined && top.end.lines > 1)
    logger.info(`${file.path}: row ${top.end.lines} is the header, and what is above it is passed over.`);
  if (state === undefined && layout.unknown.length > 0)
    logger.info(`${file.path}: no field takes ${quoted(layout.unknown)}.`);
  const from = state ? { offset, ...state } : top.end;
  for await (const line of splitLines(reading, text, from, rowSyntax(delimiter))) {
    const item = await itemOf(line);
    // Spelt out: spreading these took a fifth of the time.
    const { offset: end, lines, open } = line.end;
    const { mark, order } = conventions;
    yield {
      item,
      offset: end,
      state: {
        lines,
        open,
        charset: text.charset,
        delimiter,
        header: top.end.lines,
        mark,
        order,
        tally: table.tally,
      },
    };
  }
}
