import { type Position, type ReadContext, type Step, Unreadable } from "../reader.ts";
import { type Charset, FileText, type LinePosition } from "./file-text.ts";
import { splitLines } from "./lines.ts";

export interface TextState extends Omit<LinePosition, "offset"> {
  readonly charset?: Charset | undefined;
}

/** Each line is a record, an empty one too. */
export async function* readText(
  reading: ReadContext,
  { offset, state }: Position<TextState>,
): AsyncIterable<Step<TextState>> {
  if (reading.type.kind !== "string")
    throw new Unreadable(
      undefined,
      "Lines of text need a schema of strings, such as `text()`. Change it, or `format`.",
    );
  const text = await FileText.open(reading, state?.charset);
  for await (const line of splitLines(reading, text, { offset, lines: 0, ...state })) {
    const { offset: end, ...position } = line.end;
    const about = { place: `line ${position.lines}`, input: line.bytes };
    const record = await text.decode(line, about.place);
    const item = record === undefined ? { ...about, error: text.misfit } : { ...about, record };
    yield { item, offset: end, state: { ...position, charset: text.charset } };
  }
}
