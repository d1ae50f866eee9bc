import { undecodable } from "../../problems/source-text.ts";
import type { Json } from "../schema.ts";

/** A number as it was written. `JSON.parse` would round whatever needs more than 53 bits. */
export class JsonNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type JsonValue = null | boolean | string | JsonNumber | JsonValue[] | JsonMembers;
export type JsonMembers = Map<string, JsonValue>;

export class JsonSyntaxError extends Error {
  override readonly name = "JsonSyntaxError";
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

export type JsonSpan = { readonly value: JsonValue; readonly start: number; readonly end: number };

export interface JsonOptions {
  readonly comments?: boolean;
  /** Told where each member of an object or an array lies. */
  readonly onMember?: (parent: JsonValue, key: string | number, member: JsonSpan) => void;
}

const deepest = 1000;
const number = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.])|NaN|-?Infinity/y;
const comment = /\/\/[^\r\n]*|\/\*[\s\S]*?\*\//y;
const validEscape = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** Strict JSON, but for the bare `NaN` and `Infinity` that Python writes. A repeated key is refused. */
export function parseJson(text: string, { comments = false, onMember }: JsonOptions = {}): JsonValue {
  let at = text.charCodeAt(0) === 0xfeff ? 1 : 0;

  function fail(cause: string, offset = at): never {
    throw new JsonSyntaxError(cause, offset);
  }

  function expected(what: string): never {
    return fail(`expected ${what}, but ${describeFound(text, at)}`);
  }

  function skip(pattern: RegExp): boolean {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  }

  function peek(): string | undefined {
    for (;;) {
      const next = text[at];
      if (next === " " || next === "\n" || next === "\r" || next === "\t") at++;
      else if (next !== "/" || !comments || !skip(comment)) return next;
    }
  }

  function take(mark: string): boolean {
    if (peek() !== mark) return false;
    at++;
    return true;
  }

  function another(close: string): boolean {
    if (take(close)) return false;
    if (!take(",")) expected(`\`,\` or \`${close}\``);
    const comma = at - 1;
    if (peek() === close) fail(`a comma may not come before \`${close}\``, comma);
    return true;
  }

  function readString(): string {
    const start = at++;
    let escaped = false;
    for (let code = text.charCodeAt(at); code !== 0x22; code = text.charCodeAt(at)) {
      if (code === 0x5c) {
        escaped = skip(validEscape) || fail("a backslash must be written as `\\\\`");
      } else if (code >= 0x20) at++;
      else if (code === 0x0a || code === 0x0d || at >= text.length) fail("a closing quote is missing", start);
      else fail("a tab or control character in quotes must be escaped, as in `\\t`");
    }
    at++;
    return escaped ? JSON.parse(text.slice(start, at)) : text.slice(start + 1, at - 1);
  }

  function readMember(parent: JsonValue, key: string | number, depth: number): JsonValue {
    peek();
    const start = at;
    const value = readValue(depth + 1);
    onMember?.(parent, key, { value, start, end: at });
    return value;
  }

  function readObject(depth: number): JsonMembers {
    const members: JsonMembers = new Map();
    if (take("}")) return members;
    do {
      if (peek() !== '"') expected("a name in double quotes");
      const start = at;
      const key = readString();
      if (members.has(key)) fail(`\`${key}\` is given twice`, start);
      if (!take(":")) expected("`:`");
      members.set(key, readMember(members, key, depth));
    } while (another("}"));
    return members;
  }

  function readArray(depth: number): JsonValue[] {
    const items: JsonValue[] = [];
    if (take("]")) return items;
    do items.push(readMember(items, items.length, depth));
    while (another("]"));
    return items;
  }

  function takeWord(word: string): boolean {
    if (!text.startsWith(word, at)) return false;
    at += word.length;
    return true;
  }

  function readValue(depth: number): JsonValue {
    if (depth > deepest) fail(`it is nested more than ${deepest} deep`);
    if (peek() === '"') return readString();
    const start = at;
    if (take("{")) return readObject(depth);
    if (take("[")) return readArray(depth);
    if (skip(number)) return new JsonNumber(text.slice(start, at));
    if (takeWord("null")) return null;
    if (takeWord("true")) return true;
    return takeWord("false") ? false : expected("a value");
  }

  const value = readValue(0);
  if (peek() !== undefined) expected("nothing more");
  return value;
}

/** As ordinary objects and arrays, with each number made by `numberOf` from its text. */
export function toPlain(json: JsonValue, numberOf: (text: string) => Json): Json {
  if (json instanceof JsonNumber) return numberOf(json.text);
  if (Array.isArray(json)) return json.map((item) => toPlain(item, numberOf));
  if (!(json instanceof Map)) return json;
  return Object.fromEntries([...json].map(([key, value]) => [key, toPlain(value, numberOf)]));
}

/** Names what stands at `offset`, with care for the characters that word processors slip in. */
export function describeFound(text: string, offset: number): string {
  const [found] = /^(?:[\w.+-]{1,30}|.)/su.exec(text.slice(offset, offset + 30)) ?? [];
  if (found === undefined) return "the text ends";
  if (/[\u2018-\u201f«»]/.test(found)) return `found the curly quote ${found} in place of a straight \`"\``;
  if (found === "'") return 'found a single quote in place of `"`';
  if (undecodable.test(found)) return "found a byte that is not UTF-8";
  if (!/[\p{Z}\p{C}]/u.test(found)) return `found \`${found}\``;
  const code = found.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
  return `found ${found === "\u00a0" ? "a no-break space" : "an invisible character"} (U+${code})`;
}
