import type { IncomingHttpHeaders } from "node:http";
import {
  type Codec,
  isJsonRecordsError,
  type JsonRecordsError,
  readJsonRecords,
} from "../../streamlet/index.ts";
import { asUtf8 } from "../servers/charsets.ts";
import type { IncomingRecord } from "../servers/deliver.ts";
import { Refusal } from "../servers/refusal.ts";
import { inflated, isPlain, requestTooLarge, upTo, wholeWithin } from "./body.ts";
import { loneRecord, once } from "./lone-record.ts";

export interface BodyOptions<T> {
  readonly codec: Codec<T>;
  readonly maxRecordSize: number;
  readonly maxRequestSize: number;
  readonly arraysAreRecords: boolean;
}

const undecodable =
  "The body is not UTF-8, or not in the `charset` that Content-Type names. Send it as UTF-8.";

/** A body of unknown length that has not ended by then is taken for a live stream, whose records must not wait. */
const wholeBodyMs = 500;

/** The records in a request's body. Throws a Refusal where it can find no more. */
export async function* postedRecords<T>(
  raw: AsyncIterable<Uint8Array>,
  headers: IncomingHttpHeaders,
  options: BodyOptions<T>,
): AsyncIterable<IncomingRecord<T>> {
  const { codec, maxRecordSize, maxRequestSize } = options;
  const encoding = headers["content-encoding"];
  // NaN where it is not known beforehand.
  const size = isPlain(encoding) ? Number(headers["content-length"]) : Number.NaN;
  if (size > maxRequestSize) throw requestTooLarge(maxRequestSize);
  const charset = /charset="?([\w-]+)/i.exec(headers["content-type"] ?? "")?.[1];
  const chunks = upTo(maxRequestSize, inflated(raw, encoding));
  const isLarge = size > maxRecordSize;
  const sent = isLarge
    ? chunks
    : await wholeWithin(maxRecordSize, Number.isNaN(size) ? wholeBodyMs : Infinity, chunks);
  if (!Buffer.isBuffer(sent))
    return yield* streamedRecords(asUtf8(sent, undecodable, charset), options, isLarge);

  const parts: Uint8Array[] = [];
  for await (const part of asUtf8(once(sent), undecodable, charset)) parts.push(part);
  const body = Buffer.concat(parts);
  const text = await loneRecord(body, options.arraysAreRecords);
  if (text === undefined) yield* streamedRecords(once(body), { ...options, maxRecordSize: Infinity }, false);
  else yield { read: () => codec.fromJson(text), size: body.length, line: 1 };
}

async function* streamedRecords<T>(
  chunks: AsyncIterable<Uint8Array>,
  { codec, maxRecordSize, arraysAreRecords }: BodyOptions<T>,
  isKnownLarge: boolean,
): AsyncIterable<IncomingRecord<T>> {
  let count = 0;
  let sinceRecord = 0;
  let hasArray = false;
  const overLimit = (): string =>
    `The ${count === 0 ? "body" : "record"} is over \`max-body-size\`, which is ${maxRecordSize} bytes.`;

  async function* watched(): AsyncIterable<Uint8Array> {
    for await (const chunk of chunks) {
      if (count === 0) hasArray ||= chunk.includes(0x5b);
      sinceRecord += chunk.length;
      yield chunk;
      // A little gzip can hold gigabytes of blanks.
      if (sinceRecord > 2 * maxRecordSize) throw new Refusal("too-large", overLimit(), { record: count + 1 });
    }
  }

  function refusalOf({ fault, message, line }: JsonRecordsError): Refusal {
    const place = { record: count + 1, line };
    if (fault === "too-long") return new Refusal("too-large", overLimit(), place);
    const cause = fault === "undecodable" ? undecodable : message;
    if (count === 0 && isKnownLarge)
      return new Refusal("too-large", `${overLimit()} It is no stream of records either. ${cause}`, place);
    return new Refusal("invalid", cause, place);
  }

  try {
    for await (const { text, line } of readJsonRecords(watched(), { maxRecordSize, arraysAreRecords })) {
      count++;
      sinceRecord = 0;
      yield { read: () => codec.fromJson(text), size: text.length, line };
    }
  } catch (thrown) {
    throw isJsonRecordsError(thrown) ? refusalOf(thrown) : thrown;
  }
  // An empty array holds no records. An empty body is a record that was left out, as the codec will say.
  if (count === 0 && !hasArray) yield { read: () => codec.fromJson(""), size: 0, line: 1 };
}
