import type { Place } from "../../problems/problem.ts";

/** Gives the place of the `length` characters at an offset in a file's text. */
export function placesIn(file: string, text: string): (offset: number, length: number) => Place {
  const lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length)];
  return (offset, length) => {
    const index = lineStarts.findLastIndex((start) => start <= offset);
    return { file, line: index + 1, column: offset - (lineStarts[index] as number) + 1, length };
  };
}
