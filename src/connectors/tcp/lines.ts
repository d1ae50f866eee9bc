import { isUtf8 } from "node:buffer";
import { codecOf, type Logger, type Schema } from "../../streamlet/index.ts";
import type { Arrival } from "../servers/deliver.ts";
import { Refusal } from "../servers/refusal.ts";

const [lineFeed, carriageReturn] = [0x0a, 0x0d];

/** A function from a connection's bytes to its records, one a line. */
export async function lineReader<T>(
  schema: Schema<T>,
  limit: number,
): Promise<(chunks: AsyncIterable<Buffer>) => AsyncIterable<Arrival<T>>> {
  const codec = await codecOf(schema);
  const { format } = schema.definition;
  const isJson = format !== "text" && format !== "bytes";

  function read(bytes: Buffer | undefined, line: number): T {
    if (bytes === undefined)
      throw new Refusal("too-large", `The line is over \`max-line-size\`, which is ${limit} bytes.`);
    if (format === "bytes") return codec.decode(bytes);
    if (!isUtf8(bytes)) throw new Refusal("invalid", "The line is not UTF-8.");
    const text = line === 1 ? bytes.toString().replace(/^\uFEFF/, "") : bytes.toString();
    return isJson ? codec.fromJson(text) : (text as T);
  }

  return async function* (chunks) {
    let line = 0;
    for await (const bytes of linesOf(chunks, limit)) {
      const at = ++line;
      if (isJson && bytes?.every((byte) => byte === 0x20 || byte === 0x09)) continue;
      yield { read: () => read(bytes, at), size: bytes?.length ?? 0, line };
    }
  };
}

/** Without their LF or CRLF. One that is over the limit comes as `undefined`, at once, and is never held. */
async function* linesOf(chunks: AsyncIterable<Buffer>, limit: number): AsyncIterable<Buffer | undefined> {
  /** Undefined while the rest of too long a line is passed over. */
  let parts: Buffer[] | undefined = [];
  let size = 0;
  const joined = (pieces: Buffer[]): Buffer | undefined => {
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
export function logSkipped(log: Logger, peer: string): (refusal: Refusal) => void {
  return ({ message, place }) => log.warn(`Line ${place.line} from ${peer} was skipped. ${message}`);
}
