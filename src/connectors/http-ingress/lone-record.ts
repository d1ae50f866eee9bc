import { isUtf8 } from "node:buffer";
import { succeeds } from "../../common/errors.ts";
import { isJsonRecordsError, readJsonRecords } from "../../streamlet/index.ts";

/**
 * The text of a whole body that is meant as one record, sound or not. With one `}` too many or a decimal comma,
 * its first part would otherwise be written as if it were the first of several records.
 */
export async function loneRecord(body: Buffer, arraysAreRecords: boolean): Promise<string | undefined> {
  // With a NUL at its start, it is UTF-16 that has no mark.
  if (!isUtf8(body) || body.subarray(0, 2).includes(0)) return undefined;
  const text = new TextDecoder().decode(body);
  const trimmed = text.trimStart();
  if (trimmed.startsWith("[") && !arraysAreRecords) return undefined;
  // The usual request. The native parser sees that far sooner than the splitter.
  if (succeeds(() => JSON.parse(text))) return text;
  try {
    for await (const first of readJsonRecords(once(body), { maxRecordSize: Infinity, arraysAreRecords })) {
      const isList =
        trimmed.startsWith(first.text) && isAnother(first.text, trimmed.slice(first.text.length));
      return isList ? undefined : text;
    }
  } catch (thrown) {
    if (!isJsonRecordsError(thrown)) throw thrown;
  }
  return text;
}

/** Whether what follows a record is meant as the next: it is on a line of its own, or opens as the first did. */
function isAnother(first: string, rest: string): boolean {
  const [, gap = "", next = ""] = /^([\s,]*)(.?)/.exec(rest) ?? [];
  const isMember = first.startsWith("{") && gap.includes(",") && next === '"';
  if (next === "" || next === "}" || next === "]" || isMember) return false;
  return /[\r\n]/.test(gap) || (next === first[0] && /[{["]/.test(next));
}

export async function* once<T>(item: T): AsyncIterable<T> {
  yield item;
}
