import { isUtf8 } from "node:buffer";
import { codecOf, type Logger, type Schema } from "../../streamlet/index.ts";
import { plainKindOf } from "../data-types.ts";
import { asUtf8 } from "../servers/charsets.ts";
import type { IncomingRecord } from "../servers/deliver.ts";
import { Refusal } from "../servers/refusal.ts";

const [lineFeed, carriageReturn, openingBrace] = [0x0a, 0x0d, 0x7b];

/** A function from a connection's bytes to its records, one a line. */
export async function lineReader<T>(
  schema: Schema<T>,
  limit: number,
): Promise<(chunks: AsyncIterable<Buffer>) => AsyncIterable<IncomingRecord<T>>> {
  const codec = await codecOf(schema);
  const plain = await plainKindOf(schema);
  const isJson = plain === undefined;

  function read(bytes: Buffer | undefined): T {
    if (bytes === undefined)
      throw new Refusal("too-large", `The line is over \`max-line-size\`, which is ${limit} bytes.`);
    if (plain === "bytes") return codec.decode(bytes);
    if (!isUtf8(bytes)) throw new Refusal("invalid", "The line is not UTF-8.");
    // Lines of UTF-16 would otherwise pass for UTF-8, with a NUL beside each letter.
    if (bytes.includes(0))
      throw new Refusal("invalid", "The line has a NUL. If it is UTF-16, begin with a byte-order mark.");
    const text = withoutMark(bytes);
    return isJson ? codec.fromJson(text) : (text as T);
  }

  return async function* (chunks) {
    let line = 0;
    const source = plain === "bytes" ? chunks : asUtf8(chunks, "The text begins as UTF-16, but is not.");
    for await (const bytes of linesOf(source, limit)) {
      line++;
      if (isJson && bytes !== undefined && isBlank(bytes)) continue;
      yield { read: () => read(bytes), size: bytes?.length ?? 0, line };
    }
  };
}

/** On any line, as files that were joined have one each. */
function withoutMark(bytes: Buffer): string {
  return bytes.toString().replace(/^\uFEFF/, "");
}

function isBlank(bytes: Buffer): boolean {
  return bytes[0] !== openingBrace && /^[ \t]*$/.test(withoutMark(bytes));
}

/** Without their LF or CRLF. One that is over the limit comes as `undefined`, at once, and is never held. */
async function* linesOf(chunks: AsyncIterable<Uint8Array>, limit: number): AsyncIterable<Buffer | undefined> {
  /** Undefined while the rest of too long a line is passed over. */
  let parts: Uint8Array[] | undefined = [];
  let size = 0;
  const joined = (pieces: Uint8Array[]): Buffer | undefined => {
    const whole = Buffer.concat(pieces);
    const line = whole.at(-1) === carriageReturn ? whole.subarray(0, -1) : whole;
    return line.length > limit ? undefined : line;
  };
  for await (const chunk of chunks) {
    let start = 0;
    for (let end = chunk.indexOf(lineFeed); end >= 0; end = chunk.indexOf(lineFeed, start)) {
      if (parts !== undefined) yield joined([...parts, chunk.subarray(start, end)]);
      [parts, size, start] = [[], 0, end + 1];
    }
    parts?.push(chunk.subarray(start));
    size += chunk.length - start;
    if (parts === undefined || size <= limit + 1) continue;
    parts = undefined;
    yield undefined;
  }
  if (parts !== undefined && size > 0) yield joined(parts);
}

/** For a sender that cannot be told. */
export function logSkipped(logger: Logger, peer: string): (refusal: Refusal) => void {
  return ({ message, place }) => logger.warn(`Line ${place.line} from ${peer} was skipped. ${message}`);
}
