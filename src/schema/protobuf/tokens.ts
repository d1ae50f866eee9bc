import { undecodable } from "../../problems/source-text.ts";
import { describeFound } from "../json/parse.ts";

export interface Token {
  /** Empty at the end of the file. */
  readonly text: string;
  readonly start: number;
  /** The comment just above it. */
  readonly above: string | undefined;
  /** The comment that follows it on its line. */
  beside?: string;
}

export class ProtoSyntaxError extends Error {
  readonly token: Pick<Token, "text" | "start">;
  readonly hint: string;

  constructor(message: string, token: Pick<Token, "text" | "start">, hint: string) {
    super(message);
    this.token = token;
    this.hint = hint;
  }
}

const lexeme =
  /([ \t\r\n\f\v]+)|(\/\/[^\r\n]*|\/\*[\s\S]*?\*\/)|\.?\d(?:[eE][+-]|[\w.])*|\w+|"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*'|[\s\S]/uy;

/** A .proto file's words and marks, to be taken one by one. */
export class Tokens {
  readonly #tokens: Token[] = [];
  #at = 0;

  constructor(source: string) {
    let comments: string[] = [];
    let onTokensLine = false;
    lexeme.lastIndex = 0;
    for (let match = lexeme.exec(source); match !== null; match = lexeme.exec(source)) {
      const [text, space, comment] = match;
      if (space !== undefined) {
        const breaks = space.match(/\r\n?|\n/g)?.length ?? 0;
        if (breaks > 0) onTokensLine = false;
        if (breaks > 1) comments = [];
      } else if (comment === undefined) {
        this.#tokens.push({ text, start: match.index, above: comments.join("\n") || undefined });
        [comments, onTokensLine] = [[], true];
      } else if (onTokensLine) (this.#tokens.at(-1) as Token).beside = commentText(comment);
      else comments.push(commentText(comment));
    }
    this.#tokens.push({ text: "", start: source.trimEnd().length, above: undefined });
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#at + ahead] ?? (this.#tokens.at(-1) as Token);
  }

  next(): Token {
    this.#at++;
    return this.peek(-1);
  }

  /** Goes back to a token that was taken. */
  rewindTo(token: Token): void {
    this.#at = this.#tokens.indexOf(token);
  }

  take(text: string): boolean {
    if (this.peek().text !== text) return false;
    this.#at++;
    return true;
  }

  expect(text: string): Token {
    if (this.peek().text === text) return this.next();
    const { start, text: before } = this.peek(-1);
    // A forgotten semicolon belongs on the line before the token that reveals it.
    const forgotten = text === ";" && /^[\w}]?\w*$/.test(this.peek().text);
    return this.unexpected(`\`${text}\``, forgotten ? { text, start: start + before.length } : this.peek());
  }

  unexpected(what: string, place: Pick<Token, "text" | "start"> = this.peek()): never {
    const { text } = this.peek();
    const isQuoted = /^["']/.test(text);
    const found = !isQuoted
      ? describeFound(text, 0)
      : text.length > 1
        ? `found ${text}`
        : "found a quote that is never closed";
    throw new ProtoSyntaxError(`Expected ${what}, but ${found}.`, place, `Write ${what} here.`);
  }

  word(what: string): Token {
    return /^[A-Za-z_]/.test(this.peek().text) ? this.next() : this.unexpected(what);
  }

  /** A name that may have dots, as one token. */
  dotted(what: string): Token {
    const first = this.peek();
    let text = this.take(".") ? "." : "";
    text += this.word(what).text;
    while (this.take(".")) text += `.${this.word(what).text}`;
    return { ...first, text };
  }

  integer(what: string): Token & { readonly value: number } {
    const first = this.peek();
    const sign = this.take("-") ? "-" : "";
    const value = integerOf(sign + this.peek().text);
    if (value === undefined) this.unexpected(what);
    return { ...first, text: sign + this.next().text, value: Number(value) };
  }

  /** One or more strings in a row, which count as one. */
  quoted(what: string): Token & { readonly bytes: Buffer } {
    const first = this.peek();
    const parts: Buffer[] = [];
    while (/^["']./.test(this.peek().text)) parts.push(unescapeBytes(this.next()));
    return parts.length > 0 ? { ...first, bytes: Buffer.concat(parts) } : this.unexpected(what);
  }
}

/** Decimal, hexadecimal or octal. */
export function integerOf(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)(0[xX][\da-fA-F]+|0[0-7]*|[1-9]\d*)$/.exec(text) ?? [];
  return digits === undefined
    ? undefined
    : BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n);
}

function commentText(comment: string): string {
  if (comment.startsWith("//")) return comment.replace(/^\/+ ?/, "");
  return comment.slice(2, -2).replace(/^[ \t]*\*? ?/gm, "");
}

const controls: Record<string, string | undefined> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};

function unescapeBytes(token: Token): Buffer {
  if (undecodable.test(token.text)) {
    throw new ProtoSyntaxError(
      "This string holds a byte that is not UTF-8.",
      token,
      "Save the file as UTF-8.",
    );
  }
  const pieces = token.text
    .slice(1, -1)
    .matchAll(
      /\\(?:([0-7]{1,3})|[xX]([\da-fA-F]{1,2})|(?:u|U(?=000|0010))((?<=u)[\da-fA-F]{4}|[\da-fA-F]{8})|(.))|[^\\]+/gu,
    );
  return Buffer.concat(
    Array.from(pieces, ([text, octal, hex, codePoint, char]) => {
      if (octal ?? hex) return Buffer.of(Number(octal ? `0o${octal}` : `0x${hex}`));
      if (codePoint) return Buffer.from(String.fromCodePoint(Number(`0x${codePoint}`)));
      return Buffer.from(char === undefined ? text : (controls[char] ?? char));
    }),
  );
}
