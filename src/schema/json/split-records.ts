import { failure } from "../../problems/problem.ts";
import { type Decoded, decodeChunks, type Encoding } from "./decode-chunks.ts";
import { describeFound } from "./parse.ts";
import type { JsonRecord, JsonRecordsError, JsonRecordsOptions } from "./record.ts";

/** Far more than Kafka takes. Without a limit, one missing bracket would pull a whole file into memory. */
const longestRecord = 64 * 1024 * 1024;

/** `readJsonRecords`, loaded at once. Its errors are also ProblemErrors, with a `line` but no `file`. */
export async function* splitJsonRecords(
  chunks: AsyncIterable<Uint8Array>,
  options: JsonRecordsOptions = {},
): AsyncIterable<JsonRecord> {
  const splitter = new Splitter(options);
  for await (const decoded of decodeChunks(chunks, options.from?.encoding)) yield* splitter.split(decoded);
  yield* splitter.end();
}

interface OpenRecord {
  text: string;
  readonly line: number;
  readonly offset: number;
  /** A number or a word, which ends only at what follows it. */
  readonly bare: boolean;
}

class Splitter {
  readonly #maxRecordSize: number;
  readonly #arraysAreRecords: boolean;
  #encoding: Encoding = "utf-8";
  /** The bytes that have been passed. */
  #offset: number;
  #line: number;
  #previous = "";
  /** The line of the `[` of the array that is open. */
  #arrayLine: number | undefined;
  #record: OpenRecord | undefined;
  #depth = 0;
  #quoted = false;
  #escaped = false;

  constructor({ from, maxRecordSize = longestRecord, arraysAreRecords = false }: JsonRecordsOptions) {
    this.#line = from?.line ?? 1;
    this.#offset = from?.offset ?? 0;
    this.#arrayLine = from?.arrayLine;
    this.#maxRecordSize = maxRecordSize;
    this.#arraysAreRecords = arraysAreRecords;
  }

  *split({ text, encoding, endsAtFault }: Decoded): Iterable<JsonRecord> {
    this.#encoding = encoding;
    let passed = 0;
    const passTo = (end: number): void => {
      this.#pass(text.slice(passed, end));
      passed = end;
    };
    for (let at = 0; at < text.length; at++) {
      const char = text[at] as string;
      if (this.#record?.bare && /[\s,[\]{}"]/.test(char)) {
        passTo(at);
        yield this.#finish();
      }
      if (this.#record === undefined && this.#starts(char, text, at)) {
        passTo(at);
        const bare = char !== "{" && char !== "[" && char !== '"';
        this.#record = { text: "", line: this.#line, offset: this.#offset, bare };
      }
      if (this.#record?.bare === false && this.#closes(char)) {
        passTo(at + 1);
        yield this.#finish();
      }
      if (char === "\r" || (char === "\n" && this.#previous !== "\r")) this.#line++;
      this.#previous = char;
    }
    passTo(text.length);
    if (!endsAtFault) return;
    const message = `Line ${this.#line} holds bytes that are not ${encoding.toUpperCase()}.`;
    throw this.#refusal("undecodable", message, "Save the file as UTF-8.");
  }

  *end(): Iterable<JsonRecord> {
    if (this.#record?.bare === false) throw this.#unfinished("cut-short", "is cut short");
    if (this.#arrayLine !== undefined) {
      const message = `The array that starts on line ${this.#arrayLine} is cut short.`;
      throw this.#refusal("cut-short", message, "See that the file is complete and ends with `]`.");
    }
    if (this.#record !== undefined) yield this.#finish();
  }

  /** Whether a record starts here. Otherwise the character must be one that may stand between records. */
  #starts(char: string, text: string, at: number): boolean {
    if (char === "[" && this.#arrayLine === undefined && !this.#arraysAreRecords)
      this.#arrayLine = this.#line;
    else if (char === "]" && this.#arrayLine !== undefined) this.#arrayLine = undefined;
    else if (/[[{"\dtfnNI-]/.test(char)) return true;
    // Files that were joined leave byte-order marks in the middle.
    else if (!/[ \t\r\n,\uFEFF]/.test(char)) {
      const message = `Expected a JSON record on line ${this.#line}, but ${describeFound(text, at)}.`;
      throw this.#refusal("malformed", message, "Give one JSON record after another, or one array of them.");
    }
    return false;
  }

  #closes(char: string): boolean {
    if (this.#quoted) {
      if (char === "\n" || char === "\r") {
        const message = `A closing quote is missing on line ${this.#line}.`;
        throw this.#refusal("malformed", message, "Add it, or write the line break as `\\n`.");
      }
      this.#quoted = this.#escaped || char !== '"';
      this.#escaped = !this.#escaped && char === "\\";
    } else if (char === '"') this.#quoted = true;
    else if (char === "{" || char === "[") this.#depth++;
    else if (char === "}" || char === "]") this.#depth--;
    return this.#depth === 0 && !this.#quoted;
  }

  #pass(text: string): void {
    this.#offset += this.#encoding === "utf-8" ? Buffer.byteLength(text) : 2 * text.length;
    if (this.#record === undefined) return;
    this.#record.text += text;
    if (this.#offset - this.#record.offset > this.#maxRecordSize)
      throw this.#unfinished("too-long", `is longer than ${this.#maxRecordSize} bytes`);
  }

  #finish(): JsonRecord {
    const { text, line } = this.#record as OpenRecord;
    this.#record = undefined;
    const end = {
      offset: this.#offset,
      line: this.#line,
      encoding: this.#encoding,
      arrayLine: this.#arrayLine,
    };
    return { text, line, end };
  }

  #unfinished(fault: JsonRecordsError["fault"], complaint: string): Error {
    const { line } = this.#record as OpenRecord;
    const message = `The record that starts on line ${line} ${complaint}.`;
    return this.#refusal(fault, message, "Look for a missing `}`, `]` or quote.", line);
  }

  #refusal(fault: JsonRecordsError["fault"], message: string, hint: string, line = this.#line): Error {
    return Object.assign(failure("json-records-invalid", message, { line, hint }), { fault });
  }
}
