import { Incomplete, longestRecord, type ReadContext, Unreadable } from "../reader.ts";
import type { FileText, Line, LinePosition } from "./file-text.ts";

export interface LineSyntax {
  /** What messages call one. */
  readonly noun: string;
  /** The index of the line break that ends the line at `from`, or -1. */
  endOf(units: string, from: number): number;
}

const lineBreak = /[\r\n]/g;

const plainLines: LineSyntax = {
  noun: "line",
  endOf(units, from) {
    lineBreak.lastIndex = from;
    return lineBreak.exec(units)?.index ?? -1;
  },
};

/** Lines that end in LF, CR or both. The last needs none once the file has settled. */
export async function* splitLines(
  reading: ReadContext,
  text: FileText,
  from: LinePosition,
  { noun, endOf }: LineSyntax = plainLines,
): AsyncIterable<Line> {
  const { file, settled } = reading;
  const { unit } = text;
  let { offset, lines } = await resumed(reading, text, from, noun);
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of file.chunks(offset)) {
    held = Buffer.concat([held, chunk]);
    const units = text.units(held);
    const isLast = offset + held.length === file.size;
    let at = 0;
    for (let end = endOf(units, at); end >= 0; end = endOf(units, at)) {
      if (units[end] === "\r" && end + 1 === units.length && !isLast) break;
      const next = end + (units.startsWith("\r\n", end) ? 2 : 1);
      yield {
        bytes: held.subarray(at * unit, end * unit),
        units: units.slice(at, end),
        start: offset + at * unit,
        end: { offset: offset + next * unit, lines: ++lines },
      };
      at = next;
    }
    held = held.subarray(at * unit);
    offset += at * unit;
    if (held.length > longestRecord)
      throw new Unreadable(
        `${noun} ${lines + 1}`,
        "It is longer than 16 MiB. Look for a missing quote or line break.",
      );
  }
  if (held.length === 0) return;
  if (!settled) throw new Incomplete(`${noun} ${lines + 1}`, "It has no line break yet.");
  yield {
    bytes: held,
    units: text.units(held),
    start: offset,
    end: { offset: file.size, lines: lines + 1, open: offset },
  };
}

/** Where the next line begins. The file may have ended inside a line break, or where none was. */
async function resumed(
  { file, logger }: ReadContext,
  text: FileText,
  from: LinePosition,
  noun: string,
): Promise<LinePosition> {
  const { offset, lines, open } = from;
  if (offset <= text.start) return { offset: text.start, lines };
  const [last, next, afterNext] = text.units(await file.read(offset - text.unit, offset + 2 * text.unit));
  const skipping = (units: number): LinePosition => ({ offset: offset + units * text.unit, lines });
  if (open === undefined || offset === file.size) return skipping(last === "\r" && next === "\n" ? 1 : 0);
  if (next === undefined)
    throw new Incomplete(`${noun} ${lines}`, "The file ends in the middle of a character.");
  if (next === "\r" || next === "\n") return skipping(next === "\r" && afterNext === "\n" ? 2 : 1);
  logger.error(
    `${file.path}, ${noun} ${lines}: It was taken for complete, but has grown since, so it is read a second time. Raise \`settle-time\`, or have the writer end each ${noun} with a line break.`,
  );
  return { offset: open, lines: lines - 1 };
}
