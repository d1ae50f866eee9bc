import {
  isJsonRecordsError,
  type JsonPosition,
  type JsonRecordsError,
  readJsonRecords,
} from "../../../streamlet/index.ts";
import {
  Incomplete,
  itemOf,
  longestRecord,
  type Position,
  type ReadContext,
  type Reader,
  type Step,
  Unreadable,
} from "../reader.ts";
import { FileText, type Line } from "./file-text.ts";
import { splitLines } from "./lines.ts";

type JsonState = Omit<JsonPosition, "offset">;

type Fault = Pick<JsonRecordsError, "fault" | "line" | "message">;

/** JSON Lines, records one after another, or an array. `byLines` says that no record should span lines. */
export async function* readJson(
  reading: ReadContext,
  from: Position<JsonState>,
  byLines = false,
): AsyncIterable<Step<JsonState>> {
  const { file, settled, type, codec } = reading;
  const text = await FileText.open(reading);
  let position: JsonPosition = { offset: from.offset, line: 1, encoding: text.encoding, ...from.state };
  for (;;) {
    let fault: Fault | undefined;
    try {
      const options = {
        from: position,
        maxRecordSize: longestRecord,
        arraysAreRecords: type.kind === "array",
      };
      for await (const { text: json, line, end } of readJsonRecords(file.chunks(position.offset), options)) {
        if (type.kind === "record" && end.arrayLine === undefined && !json.startsWith("{")) {
          fault = { fault: "malformed", line, message: "A record must be a JSON object." };
          break;
        }
        if (!settled && end.offset === file.size && !/["}\]]$/.test(json))
          throw new Incomplete(`line ${line}`, "The number may go on.");
        position = end;
        const { offset, ...state } = end;
        yield { item: itemOf(`line ${line}`, json, () => codec.fromJson(json)), offset, state };
      }
    } catch (thrown) {
      if (!isJsonRecordsError(thrown)) throw thrown;
      fault = thrown;
    }
    if (fault === undefined) return;
    // A stray line such as `[INFO] done` has opened an array, which ends with it.
    const { arrayLine } = position;
    const isOutside =
      arrayLine === undefined || (byLines && fault.fault === "malformed" && fault.line === arrayLine);
    const broken = isOutside && (await brokenLine(reading, text, position, fault, byLines));
    if (!broken) {
      const mayPass = fault.fault === "cut-short" || fault.fault === "undecodable";
      throw new (mayPass ? Incomplete : Unreadable)(`line ${fault.line}`, fault.message);
    }
    const { offset, lines, open } = broken.end;
    const state = { line: open === undefined ? lines + 1 : lines, encoding: text.encoding };
    position = { offset, ...state };
    yield { item: { place: `line ${lines}`, input: broken.bytes, error: fault.message }, offset, state };
  }
}

export const readJsonLines: Reader<JsonState> = (reading, from) => readJson(reading, from, true);

/** The line on which the bad record begins, if it also ends there. Else what follows could be taken for records. */
async function brokenLine(
  reading: ReadContext,
  text: FileText,
  { offset, line }: JsonPosition,
  { fault }: Fault,
  byLines: boolean,
): Promise<Line | undefined> {
  const found: Line[] = [];
  try {
    for await (const each of splitLines(reading, text, { offset, lines: line - 1 }))
      if (/[^\s,]/.test(each.units) && found.push(each) === 2) break;
  } catch (thrown) {
    if (!(thrown instanceof Incomplete) || (found.length === 0 && fault === "malformed")) throw thrown;
  }
  const [bad, next] = found;
  if (bad === undefined || (!byLines && /^\s*\[|[[{,:]\s*$/.test(bad.units))) return undefined;
  if (next !== undefined) return /^[\s"\]}]/.test(next.units) ? undefined : bad;
  const isWhole = fault === "malformed" || (fault === "undecodable" && bad.end.open === undefined);
  return isWhole && !/[[{]\s*$/.test(bad.units) ? bad : undefined;
}
