import { failure, type Place, type ProblemError } from "../problems/problem.ts";

/** A text that can say where each of its characters is. */
export class Source {
  readonly text: string;
  readonly file: string;
  readonly #lineStarts = [0];

  constructor(text: string, file: string) {
    this.text = text;
    this.file = file;
    for (const { index, 0: lineEnd } of text.matchAll(/\r\n?|\n/g))
      this.#lineStarts.push(index + lineEnd.length);
  }

  place(offset: number, length: number): Place {
    let low = 0;
    let high = this.#lineStarts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((this.#lineStarts[middle] as number) <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.file, line: low + 1, column: offset - (this.#lineStarts[low] as number) + 1, length };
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
