import { failure } from "../problems/problem.ts";
import { undecodable } from "../problems/source-text.ts";
import type { Source } from "./source.ts";

interface Lookalike {
  readonly pattern: RegExp;
  readonly name: string;
  readonly cure: (character: string) => string;
  /** Ordinary beside the letters of some scripts, and so suspect only in text that has none. */
  readonly native?: true;
}

// The specification lets all of these into unquoted text, where they would silently become part of a name.
const lookalikes: readonly Lookalike[] = [
  {
    pattern: /[\u201C-\u201F\u2033\uFF02]|^[\u2018-\u201B]/,
    name: "a curly quote, which does not quote anything in HOCON",
    cure: () => 'Type a straight quote (`"`) instead',
  },
  {
    pattern: /[\u2010-\u2015\u2212](?=.)|(?<=.)[\u2010-\u2015\u2212]/,
    name: "a typographic dash, which only looks like a hyphen",
    cure: () => "Type `-` instead",
  },
  {
    pattern: /[\uFF01-\uFF5E\u3001\u3002]/,
    name: "a full-width character, which HOCON reads as plain text",
    cure: (character) =>
      `Type \`${character.normalize("NFKC").replace("、", ",").replace("。", ".")}\` instead`,
    native: true,
  },
  {
    pattern: /[\p{Cc}\u00AD\u200B\u200E\u200F\u202A-\u202E\u2060-\u2069]/u,
    name: "an invisible character",
    cure: () => "Delete it",
  },
  {
    pattern: /(?<![^ -~])[\u200C\u200D]/,
    name: "an invisible character",
    cure: () => "Delete it",
  },
];

/** Refuses what a word processor, a web page or an input method put in place of what was meant. */
export function checkUnquoted(source: Source, start: number, text: string): void {
  if (!/[^ -~]/.test(text)) return;
  checkDecoded(source, start, start + text.length);
  for (const { pattern, name, cure, native } of lookalikes) {
    const found = pattern.exec(text);
    if (found === null || (native && /(?![ -~\uFF01-\uFF5E])\p{L}/u.test(text))) continue;
    throw failure("hocon-lookalike", `This is ${codePoint(found[0])}, ${name}.`, {
      ...source.place(start + found.index, 1),
      hint: `${cure(found[0])}. If it belongs to the value, put the value in straight double quotes.`,
    });
  }
}

export function checkDecoded(source: Source, start: number, end: number): void {
  const index = source.text.slice(start, end).search(undecodable);
  if (index === -1) return;
  throw failure("hocon-encoding", "This character is not UTF-8: the file was saved in some other encoding.", {
    ...source.place(start + index, 1),
    hint: "Save the file as UTF-8.",
  });
}

export function codePoint(character: string): string {
  return `U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
}
