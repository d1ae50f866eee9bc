import { isAbsolute, relative } from "node:path";
import { describePlace, type Problem } from "./problem.ts";
import { readSource } from "./source-text.ts";

export type Paint = (role: "error" | "warning" | "strong" | "faint", text: string) => string;

export interface RenderOptions {
  /** Files below this folder are named relative to it. */
  readonly cwd: string;
  readonly paint?: Paint;
}

const widestExcerpt = 120;

/** An excerpt must not put a credential in a CI log. */
const secretValue = /((?:password|secret|token|credential|jaas|\bkey\b)[\w.-]*"?\s*[=:]\s*)(\S.*)/i;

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
        if (!sources.has(file)) sources.set(file, linesOf(file));
        const source = line === undefined ? undefined : sources.get(file)?.[line - 1];
        if (source?.trim()) {
          const { text, marker } = excerpt(source, problem);
          lines.push(`${paint("faint", ` ${line} |`)} ${text}`);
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
  if (!isAbsolute(file)) return file;
  const below = relative(cwd, file);
  return below.startsWith("..") ? file : below || ".";
}

/** Users' text may not drive the terminal. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\p{Cs}]/gu, "\uFFFD");
}

function linesOf(file: string): readonly string[] {
  try {
    return isAbsolute(file) ? readSource(file).split(/\r\n?|\n/) : [];
  } catch {
    return [];
  }
}

function excerpt(source: string, { column, length = 1 }: Problem): { text: string; marker?: string } {
  const masked = source.replace(
    secretValue,
    (_, key: string, value: string) => key + "*".repeat(value.length),
  );
  const at = (column ?? 1) - 1;
  const from = at > widestExcerpt - 20 ? at - 60 : 0;
  const to = from + widestExcerpt;
  const shown = (start: number, end: number): string =>
    printable(masked.slice(start, end)).replaceAll("\t", "  ");
  const lead = from > 0 ? "..." : "";
  const text = `${lead}${shown(from, to)}${masked.length > to ? "..." : ""}`.trimEnd();
  if (column === undefined) return { text };
  const width = Math.max(1, [...shown(at, Math.min(to, at + length))].length);
  return { text, marker: " ".repeat(lead.length + [...shown(from, at)].length) + "^".repeat(width) };
}
