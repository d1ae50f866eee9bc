import { isJsonRecordsError, readJsonRecords } from "../../streamlet/index.ts";
import { markedCharset } from "./body.ts";

/** After an object: nothing, a stray bracket, another member, or something else on the same line. */
const sameRecord = /^\s*(?:$|[}\]]|,\s*")|^[ \t]*[^\s{,\uFEFF]/;

/**
 * The text of a whole body that is meant as one object, sound or not. With one `}` too many, its first part
 * would otherwise be written as if it were the first of several records.
 */
export async function loneRecord(body: Buffer): Promise<string | undefined> {
  const text = decoded(body);
  if (text === undefined || !/^\s*\{/.test(text) || text.includes("\0")) return undefined;
  try {
    for await (const first of readJsonRecords(once(body), { maxRecordSize: Infinity }))
      return sameRecord.test(text.slice(text.indexOf("{") + first.text.length)) ? text : undefined;
  } catch (thrown) {
    if (!isJsonRecordsError(thrown)) throw thrown;
  }
  return text;
}

export async function* once<T>(item: T): AsyncIterable<T> {
  yield item;
}

function decoded(body: Buffer): string | undefined {
  try {
    return new TextDecoder(markedCharset(body), { fatal: true }).decode(body);
  } catch {
    return undefined;
  }
}
