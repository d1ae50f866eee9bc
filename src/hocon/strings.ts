import { failure, type ProblemError } from "../problems/problem.ts";
import { checkDecoded, codePoint } from "./characters.ts";
import { type Source, syntaxError } from "./source.ts";

/** An escape, or a run of anything but quotes, backslashes and control characters: the same as in JSON. */
const stretch = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})|[ !#-[\]-\uFFFF]+/y;

export interface QuotedString {
  readonly value: string;
  readonly end: number;
}

/** Reads the `"…"` or `"""…"""` that begins at `start`. */
export function readString(source: Source, start: number): QuotedString {
  const string = source.text.startsWith('"""', start)
    ? readVerbatim(source, start)
    : readEscaped(source, start);
  checkDecoded(source, start, string.end);
  return string;
}

function readVerbatim(source: Source, start: number): QuotedString {
  const { text } = source;
  const close = text.indexOf('"""', start + 3);
  if (close === -1) {
    throw syntaxError(
      source.place(text.length, 0),
      `The text ends inside the \`"""\` string that begins on line ${source.place(start, 3).line}.`,
      'Close the string with `"""`.',
    );
  }
  // Of more than three closing quotes, the first ones belong to the string.
  const end = close + source.match(/"+/y, close).length;
  return { value: text.slice(start + 3, end - 3), end };
}

function readEscaped(source: Source, start: number): QuotedString {
  const { text } = source;
  let at = start + 1;
  for (let run = source.match(stretch, at); run; run = source.match(stretch, at)) at += run.length;
  if (text[at] === '"') return { value: JSON.parse(text.slice(start, at + 1)), end: at + 1 };
  if (text[at] !== "\\") throw interrupted(source, start, at);
  throw syntaxError(
    source.place(at, 2),
    text[at + 1] === "u" ? "`\\u` needs four hexadecimal digits." : "This backslash begins no known escape.",
    'For a backslash itself write `\\\\`, or use a `"""` string, which has no escapes.',
  );
}

function interrupted(source: Source, start: number, at: number): ProblemError {
  const character = source.text.charAt(at);
  if (!/^[\r\n]?$/.test(character)) {
    const [name, written] =
      character === "\t"
        ? ["a tab", "\\t"]
        : [codePoint(character), codePoint(character).replace("U+", "\\u")];
    return syntaxError(
      source.place(at, 1),
      `A quoted string cannot hold ${name}.`,
      `Write it as \`${written}\`.`,
    );
  }
  const content = source.text.slice(start, at);
  const curly = content.search(/[\u201C-\u201F\u2033\uFF02][^\u201C-\u201F\u2033\uFF02]*$/);
  if (curly !== -1) {
    return failure("hocon-lookalike", "This is a curly quote, which does not close the string.", {
      ...source.place(start + curly, 1),
      hint: 'Type a straight quote (`"`) instead.',
    });
  }
  return syntaxError(
    source.place(start, at - start),
    "This string is not closed on its line.",
    content.trimEnd().endsWith('\\"')
      ? "The backslash escapes the last quote. For a backslash itself write `\\\\`."
      : 'Close it with `"`. For text of several lines, use `"""` at both ends.',
  );
}
