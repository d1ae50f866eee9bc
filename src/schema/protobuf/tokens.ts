// What protobufjs does not keep of a .proto file: where each name and value is, and the comments around it.
import type { ProblemCode } from "../../problems/codes.ts";
import { describeFound } from "../json/parse.ts";

export interface Token {
  /** A name with its dots, a number with its sign, strings in a row, or a mark. Empty at the end of the file. */
  readonly text: string;
  readonly start: number;
  /** The comment just above it. */
  readonly above?: string | undefined;
  /** The comment that follows it on its line. */
  beside?: string;
  /** A `{` with a body stands for that whole block, which is folded out of the sight of protobufjs. */
  readonly body?: readonly Token[];
}

/** Reports an error in a file, and lets the checks go on. */
export type Refuse = (at: Token, message: string, hint: string, code?: ProblemCode) => void;

export class ProtoSyntaxError extends Error {
  readonly token: Token;
  readonly hint: string;

  constructor(message: string, token: Token, hint: string) {
    super(message);
    this.token = token;
    this.hint = hint;
  }
}

export function expected(what: string, token: Token, place = token): ProtoSyntaxError {
  const quote = isString(token.text) ? `found ${token.text}` : "found a quote that is never closed";
  const found = /^["']/.test(token.text) ? quote : describeFound(token.text, 0);
  return new ProtoSyntaxError(`Expected ${what}, but ${found}.`, place, `Write ${what} here.`);
}

export const isName = (text: string): boolean => /^\.?(?:[A-Za-z_]|\(.)/.test(text);
export const isString = (text: string): boolean => /^["']./.test(text);

export const quoted = String.raw`(?:"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*')`;
const comment = String.raw`//[^\r\n]*|/\*[^]*?\*/`;
const space = String.raw`[ \t\r\n\f\v]`;
const dotted = (part: string): string => String.raw`(?:\.${space}*)?${part}(?:${space}*\.${space}*${part})*`;
const word = String.raw`[A-Za-z_]\w*`;
/** A part of an option's name, which a method's messages only look like. */
const extension = String.raw`\((?<!\b(?:rpc\s+\w+|returns)\s*\()\s*${dotted(word)}\s*\)`;
const token = [
  // These stand before a type, which may start with a dot.
  String.raw`(?:optional|required|repeated|extend)\b(?<=(?:^|[;{}])\s*\w+)|stream\b(?<=\(\s*\w+)`,
  String.raw`(?:[+-]${space}*)?\.?\d(?:[eE][+-]|[\w.])*`,
  `(?:[+-]${space}*)?${dotted(`(?:${word}|${extension})`)}`,
  `${quoted}(?:${space}*${quoted})*`,
  `(?!${space})[^]`,
].join("|");

export function tokensOf(source: string): Token[] {
  const code = source.replace(new RegExp(`${quoted}|(${comment})`, "gu"), (text, isComment) =>
    isComment ? " ".repeat(text.length) : text,
  );
  const tokens: Token[] = [];
  let end = 0;
  for (const { 0: text, index: start } of code.matchAll(new RegExp(token, "gu"))) {
    const above = shareComments(source.slice(end, start), tokens.at(-1));
    tokens.push({ text: isString(text) ? text : text.replace(/(?<!^)\s/g, ""), start, above });
    end = start + text.length;
  }
  return [...tokens, { text: "", start: source.trimEnd().length }];
}

const spaceOrComment = new RegExp(`(${space}+)|${comment}`, "g");

/** Of the comments between two tokens, gives `previous` the one on its line, and returns those of the next. */
function shareComments(gap: string, previous: Token | undefined): string | undefined {
  let above: string[] = [];
  let owner = previous;
  for (const [text, spaces] of gap.matchAll(spaceOrComment)) {
    const lineBreaks = spaces?.match(/\r\n?|\n/g)?.length ?? 0;
    if (lineBreaks > 0) owner = undefined;
    if (lineBreaks > 1) above = [];
    if (spaces !== undefined) continue;
    if (owner === undefined) above.push(commentText(text));
    else owner.beside = commentText(text);
  }
  return above.join("\n") || undefined;
}

function commentText(comment: string): string {
  if (comment.startsWith("//")) return comment.replace(/^\/+ ?/, "");
  return comment.slice(2, -2).replace(/^[ \t]*\*? ?/gm, "");
}
