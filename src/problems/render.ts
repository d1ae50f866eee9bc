import { isAbsolute, relative } from "node:path";
import { getOrCreate } from "../common/collections.ts";
import { orUndefined } from "../common/errors.ts";
import { isInside } from "../common/paths.ts";
import { maskCredentials } from "./credentials.ts";
import { describePlace, type Place, type Problem } from "./problem.ts";
import { readSource } from "./source-text.ts";

export type Role = "error" | "warning" | "strong" | "faint";

interface RenderOptions {
  /** Files below this folder are named relative to it. */
  readonly cwd: string;
  readonly paint?: (role: Role, text: string) => string;
}

const widestExcerpt = 120;

/** Problems as a compiler prints them: cause, place, the source line with the place marked, and cure. */
export function renderProblems(
  problems: readonly Problem[],
  { cwd, paint = (_, text) => text }: RenderOptions,
): string {
  const sources = new Map<string, readonly string[]>();
  return problems
    .map((problem) => {
      const { severity, code, message, file, line, hint } = problem;
      const margin = " ".repeat(String(line ?? "").length + 1);
      const lines = [`${paint(severity, `${severity}[${code}]`)}: ${paint("strong", printable(message))}`];
      if (file !== undefined) {
        const place = describePlace({ ...problem, file: displayPath(file, cwd) });
        lines.push(`${margin}${paint("faint", "-->")} ${printable(place)}`);
      }
      if (file !== undefined && line !== undefined) {
        const source = getOrCreate(sources, file, () => linesOf(file));
        for (const { number, text, marker } of excerpts(source, line, problem)) {
          lines.push(`${paint("faint", `${String(number).padStart(margin.length)} |`)} ${text}`.trimEnd());
          if (marker) lines.push(`${margin} ${paint("faint", "|")} ${paint(severity, marker)}`);
        }
      }
      if (hint !== undefined) lines.push(`${margin} ${paint("faint", "=")} ${printable(hint)}`);
      return `${lines.join("\n")}\n`;
    })
    .join("\n");
}

/** A path as the user would type it. */
export function displayPath(file: string, cwd: string): string {
  return isAbsolute(file) && isInside(cwd, file) ? relative(cwd, file) || "." : file;
}

/** Users' text may not drive the terminal, reorder a line or hide in it. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\p{Cs}\p{Bidi_Control}\u00AD\u200B\u2060]/gu, "\uFFFD");
}

function linesOf(file: string): readonly string[] {
  const text = isAbsolute(file) ? orUndefined(() => maskCredentials(readSource(file), file)) : undefined;
  return text?.split(/\r\n?|\n/) ?? [];
}

interface Excerpt {
  readonly number: number;
  readonly text: string;
  readonly marker?: string;
}

/** The line with its mark. A blank one, such as the end of a file, comes after the last line that says something. */
function excerpts(lines: readonly string[], line: number, problem: Problem): Excerpt[] {
  const source = lines[line - 1];
  if (source === undefined) return [];
  const marked = excerpt(source, line, problem);
  if (source.trim()) return [marked];
  const before = lines.slice(0, line).findLastIndex((text) => text.trim());
  return before === -1 ? [] : [excerpt(lines[before] as string, before + 1, {}), marked];
}

function excerpt(source: string, number: number, { column, length = 1 }: Partial<Place>): Excerpt {
  const at = (column ?? 1) - 1;
  const from = at > widestExcerpt - 20 ? at - 60 : 0;
  const to = from + widestExcerpt;
  const shown = (start: number, end: number): string =>
    printable(source.slice(start, end)).replaceAll("\t", "  ");
  const lead = from > 0 ? "..." : "";
  const text = `${lead}${shown(from, to)}${source.length > to ? "..." : ""}`.trimEnd();
  if (column === undefined) return { number, text };
  const width = Math.max(1, columnsOf(shown(at, Math.min(to, at + length))));
  return { number, text, marker: " ".repeat(lead.length + columnsOf(shown(from, at))) + "^".repeat(width) };
}

/** How wide a terminal draws a text: accents take no room, and East Asian characters and emoji take two cells. */
function columnsOf(text: string): number {
  const wide = /[\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFF01-\uFF60\p{Emoji_Presentation}]/gu;
  return [...text.replace(/[\p{Mn}\p{Cf}]/gu, "").replace(wide, "  ")].length;
}
