import { failure, type Place, type ProblemError } from "../problems/problem.ts";

/** A text that can say where each of its characters is. */
export class Source {
  readonly text: string;
  readonly file: string;
  readonly #lineStarts = [0];
  /** The line last asked about, which is nearly always the next one wanted too. */
  #line = 1;

  constructor(text: string, file: string) {
    this.text = text;
    this.file = file;
    for (const lineEnd = /\r\n?|\n/g; lineEnd.test(text); ) this.#lineStarts.push(lineEnd.lastIndex);
  }

  place(offset: number, length: number): Place {
    const starts = this.#lineStarts;
    while (this.#line < starts.length && offset >= (starts[this.#line] as number)) this.#line++;
    while (offset < (starts[this.#line - 1] as number)) this.#line--;
    const column = offset - (starts[this.#line - 1] as number) + 1;
    return { file: this.file, line: this.#line, column, length };
  }

  /** What a sticky pattern matches at `offset`, or nothing. */
  match(pattern: RegExp, offset: number): string {
    pattern.lastIndex = offset;
    return pattern.test(this.text) ? this.text.slice(offset, pattern.lastIndex) : "";
  }

  /** How far the line of a place is indented. */
  indentation({ line = 1 }: Place): number {
    return this.match(/[ \t]*/y, this.#lineStarts[line - 1] as number).length;
  }
}

/** Messages describe the text and never quote it: what broke the syntax may be part of a password. */
export function syntaxError(place: Place, message: string, hint: string): ProblemError {
  return failure("hocon-syntax", message, { ...place, hint });
}
