import { checkDecoded } from "./characters.ts";
import { enforce } from "./limits.ts";
import { type Source, syntaxError } from "./source.ts";
import { type Entry, nestEntry, type ObjectNode, type Segment } from "./syntax.ts";

const escapes: Record<string, string> = { t: "\t", n: "\n", r: "\r", f: "\f" };

/** Reads a Java properties file: every value is a string, and each dot in a key goes one object deeper. */
export function parseProperties(source: Source, depth: number): ObjectNode {
  const properties: { segments: Segment[]; entry: Entry }[] = [];
  let at = 0;
  const skip = (pattern: RegExp): string => {
    const text = source.match(pattern, at);
    at += text.length;
    return text;
  };
  const readUntil = (ordinary: RegExp): Segment => {
    const start = at;
    let key = skip(ordinary);
    while (source.text[at] === "\\") key += readEscape() + skip(ordinary);
    checkDecoded(source, start, at);
    return { key, place: source.place(start, at - start) };
  };
  const readEscape = (): string => {
    if (skip(/\\(?:\r\n?|\n|$)[^\S\r\n]*/y)) return "";
    const unicode = skip(/\\u[\da-fA-F]{4}/y);
    if (unicode) return String.fromCharCode(Number.parseInt(unicode.slice(2), 16));
    const character = skip(/\\./sy).charAt(1);
    if (character !== "u") return escapes[character] ?? character;
    throw syntaxError(
      source.place(at - 2, 2),
      "`\\u` needs four hexadecimal digits.",
      "For a backslash itself write `\\\\`.",
    );
  };

  for (skip(/\s*/y); at < source.text.length; skip(/\s*/y)) {
    if (skip(/[#!][^\r\n]*/y)) continue;
    const segments: Segment[] = [];
    do {
      const segment = readUntil(/[^\\.=:\s]*/y);
      enforce("nesting", depth + segments.push(segment), segment.place);
    } while (skip(/\./y));
    skip(/[^\S\r\n]*[=:]?[^\S\r\n]*/y);
    const { key: value, place } = readUntil(/[^\\\r\n]*/y);
    properties.push({ segments, entry: nestEntry(segments, { kind: "string", value, place }) });
  }

  // Where `a` is both a value and the parent of `a.b`, the object wins whatever their order.
  properties.sort((a, b) => a.segments.length - b.segments.length);
  return { kind: "object", entries: properties.map(({ entry }) => entry), place: source.place(0, 0) };
}
