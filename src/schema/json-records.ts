import { failure, type ProblemError } from "../problems/problem.ts";
import { decodeChunks, Undecodable } from "./json/decode-chunks.ts";
import { describeFound } from "./json/parse.ts";

export interface JsonRecord {
  readonly text: string;
  /** The line on which it starts. */
  readonly line: number;
}

/** Far more than Kafka takes. Without a limit, one missing bracket would pull a whole file into memory. */
const longestRecord = 64 * 1024 * 1024;

/**
 * The records of JSON Lines, of objects one after another however they are laid out, or of an array. Only
 * one record is held at a time, and it is not parsed. Throws a ProblemError that has a `line` but no `file`.
 */
export async function* splitJsonRecords(chunks: AsyncIterable<Uint8Array>): AsyncIterable<JsonRecord> {
  const splitter = new Splitter();
  try {
    for await (const text of decodeChunks(chunks)) yield* splitter.split(text);
  } catch (thrown) {
    if (!(thrown instanceof Undecodable)) throw thrown;
    const message = `Line ${splitter.line} holds bytes that are not ${thrown.encoding.toUpperCase()}.`;
    throw refusal(message, splitter.line, "Save the file as UTF-8.");
  }
  yield* splitter.end();
}

function refusal(message: string, line: number, hint: string): ProblemError {
  return failure("json-records-invalid", message, { line, hint });
}

class Splitter {
  line = 1;
  #previous = "";
  /** The line of the `[` of the array that is open. */
  #arrayLine: number | undefined;
  #record: { text: string; line: number; bare: boolean } | undefined;
  #depth = 0;
  #quoted = false;
  #escaped = false;

  *split(text: string): Iterable<JsonRecord> {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const char = text[at] as string;
      if (this.#record?.bare && /[\s,[\]{}"]/.test(char)) yield this.#finish(text.slice(start, at));
      if (this.#record === undefined && this.#starts(char, text, at)) {
        this.#record = { text: "", line: this.line, bare: char !== "{" && char !== "[" && char !== '"' };
        start = at;
      }
      if (this.#record?.bare === false && this.#closes(char)) yield this.#finish(text.slice(start, at + 1));
      if (char === "\r" || (char === "\n" && this.#previous !== "\r")) this.line++;
      this.#previous = char;
    }
    if (this.#record === undefined) return;
    this.#record.text += text.slice(start);
    if (this.#record.text.length > longestRecord) throw this.#unfinished("is longer than 64 MB");
  }

  *end(): Iterable<JsonRecord> {
    if (this.#record?.bare === false) throw this.#unfinished("is cut short");
    if (this.#arrayLine !== undefined) {
      const message = `The array that starts on line ${this.#arrayLine} is cut short.`;
      throw refusal(message, this.line, "See that the file is complete and ends with `]`.");
    }
    if (this.#record !== undefined) yield this.#finish("");
  }

  /** Whether a record starts here. Otherwise the character must be one that may stand between records. */
  #starts(char: string, text: string, at: number): boolean {
    if (char === "[" && this.#arrayLine === undefined) this.#arrayLine = this.line;
    else if (char === "]" && this.#arrayLine !== undefined) this.#arrayLine = undefined;
    else if (/[[{"\dtfnNI-]/.test(char)) return true;
    // Files that were joined leave byte-order marks in the middle.
    else if (!/[ \t\r\n,\uFEFF]/.test(char)) {
      const message = `Expected a JSON record on line ${this.line}, but ${describeFound(text, at)}.`;
      throw refusal(message, this.line, "Give one JSON record after another, or one array of them.");
    }
    return false;
  }

  #closes(char: string): boolean {
    if (this.#quoted) {
      if (char === "\n" || char === "\r") {
        throw refusal(
          `A closing quote is missing on line ${this.line}.`,
          this.line,
          "Add it, or write the line break as `\\n`.",
        );
      }
      this.#quoted = this.#escaped || char !== '"';
      this.#escaped = !this.#escaped && char === "\\";
    } else if (char === '"') this.#quoted = true;
    else if (char === "{" || char === "[") this.#depth++;
    else if (char === "}" || char === "]") this.#depth--;
    return this.#depth === 0 && !this.#quoted;
  }

  #finish(rest: string): JsonRecord {
    const { text, line } = this.#record as JsonRecord;
    this.#record = undefined;
    return { text: text + rest, line };
  }

  #unfinished(complaint: string): ProblemError {
    const { line } = this.#record as JsonRecord;
    return refusal(
      `The record that starts on line ${line} ${complaint}.`,
      line,
      "Look for a missing `}`, `]` or quote.",
    );
  }
}
