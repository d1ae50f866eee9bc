// biome-ignore-all lint/suspicious/noTemplateCurlyInString: hints show HOCON substitutions.
import type { Place } from "../problems/problem.ts";
import { checkUnquoted } from "./characters.ts";
import { type Source, syntaxError } from "./source.ts";
import { readString } from "./strings.ts";

type Punctuation = "{" | "}" | "[" | "]" | "," | ":" | "=" | "+=" | "${" | "${?";

export interface Token {
  readonly kind: Punctuation | "quoted" | "unquoted" | "newline" | "end";
  /** For a quoted string, its value. */
  readonly text: string;
  /** The whitespace before it on its line. */
  readonly gap: string;
  readonly place: Place;
}

// HOCON's whitespace is JavaScript's and the four ASCII separators.
const separators = String.raw`\x1C-\x1F`;
const gapPattern = new RegExp(String.raw`[\t\v\f${separators}\uFEFF\p{Z}]*`, "uy");
const comment = /(?:#|\/\/)[^\r\n]*/y;
const newlines = /\s+/y;
const longMark = /\+=|\$\{\??/y;
// A plus sign is reserved, except in the exponent of a number.
const unquoted = new RegExp(
  String.raw`(?:-?\d+(?:\.\d*)?[eE]\+\d)?[^\s${separators}$"{}[\]:=,+#\x60^?!@*&\\]*`,
  "y",
);

/** Reads tokens one at a time, so that the first mistake in a file is the one reported. */
export class Tokens {
  readonly source: Source;
  #offset = 0;
  #next: Token | undefined;

  constructor(source: Source) {
    this.source = source;
  }

  peek(): Token {
    this.#next ??= this.#read();
    return this.#next;
  }

  take(): Token {
    const token = this.peek();
    this.#next = undefined;
    return token;
  }

  takeIf(kind: Token["kind"]): boolean {
    if (this.peek().kind !== kind) return false;
    this.take();
    return true;
  }

  /** Whether there were any. */
  skipNewlines(): boolean {
    const any = this.peek().kind === "newline";
    while (this.peek().kind === "newline") this.take();
    return any;
  }

  #read(): Token {
    const { source } = this;
    const gap = source.match(gapPattern, this.#offset);
    let start = this.#offset + gap.length;
    if (source.text[start] === "#" || source.text[start] === "/")
      start += source.match(comment, start).length;

    const first = source.text.charAt(start);
    if (first === "") return this.#token("end", "", gap, start, start);
    if (first === "\n" || first === "\r") {
      return this.#token("newline", "", gap, start, start + source.match(newlines, start).length);
    }
    if (first === '"') {
      const { value, end } = readString(source, start);
      return this.#token("quoted", value, gap, start, end);
    }
    const mark = "{}[],:=".includes(first) ? first : source.match(longMark, start);
    if (mark) return this.#token(mark as Punctuation, mark, gap, start, start + mark.length);

    const run = source.match(unquoted, start);
    const text = run.includes("//") ? run.slice(0, run.indexOf("//")) : run;
    if (text === "") throw reserved(source, start);
    checkUnquoted(source, start, text);
    return this.#token("unquoted", text, gap, start, start + text.length);
  }

  #token(kind: Token["kind"], text: string, gap: string, start: number, end: number): Token {
    this.#offset = end;
    return { kind, text, gap, place: this.source.place(start, kind === "newline" ? 1 : end - start) };
  }
}

function reserved(source: Source, offset: number): Error {
  const character = source.text.charAt(offset);
  const hints: Record<string, string> = {
    $: "Put the text in double quotes, or write a substitution as `${name}`.",
    "\\": "Put the text in double quotes and double each backslash. A value cannot go on to the next line.",
  };
  return syntaxError(
    source.place(offset, 1),
    `${character === "`" ? "A backtick" : `\`${character}\``} is not allowed outside quotes.`,
    source.text.startsWith("/*", offset - 1)
      ? "Put the text in double quotes. If this is a comment, begin each line with `#` or `//`."
      : (hints[character] ?? "Put the text in double quotes."),
  );
}

export function isText({ kind }: Token): boolean {
  return kind === "quoted" || kind === "unquoted";
}

/** A token for a message, without its text. */
export function describeToken({ kind }: Token): string {
  if (kind === "quoted") return "a quoted string";
  if (kind === "unquoted") return "text";
  if (kind === "newline") return "the end of the line";
  return kind === "end" ? "the end of the text" : `\`${kind}\``;
}
