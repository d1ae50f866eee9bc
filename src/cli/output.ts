import type { styleText } from "node:util";
import { hasErrors, type Problem } from "../problems/problem.ts";
import { displayPath, printable, type Role, renderProblems } from "../problems/render.ts";

/** Bound now, since `process.stdout.write` goes to standard error while an application's module is imported. */
const writeResult = process.stdout.write.bind(process.stdout);

let onReaderGone = (): void => process.exit();

/** Ends the command quietly when nobody reads its results: `head` has seen enough, or the terminal was closed. */
export function watchOutput(): void {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE" && !process.stdout.isTTY) throw error;
    onReaderGone();
  });
  process.stderr.on("error", () => {});
}

/** For a command that has work to finish first, and then ends by itself. */
export function whenReaderGoes(stop: () => void): void {
  onReaderGone = stop;
}

/** A command's result, on standard output. */
export function print(text: string): void {
  writeResult(text.endsWith("\n") ? text : `${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Progress, on standard error. */
export function progress(text: string): void {
  process.stderr.write(`${text}\n`);
}

export type Style = Parameters<typeof styleText>[0];

/** The text as it is for a stream that takes no colours: in a pipe, or under `NO_COLOR`. */
export function styled(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY && TERM !== "dumb";
  if (NO_COLOR || !wanted) return text;
  const { styleText } = process.getBuiltinModule("node:util");
  // Line by line, since CI logs forget a style at the end of one.
  return text.replace(/[^\n]+/g, (line) => styleText(style, line, { validateStream: false }));
}

const styles: Record<Role, Style> = {
  error: ["red", "bold"],
  warning: ["yellow", "bold"],
  strong: "bold",
  faint: "dim",
};

export function showProblems(problems: readonly Problem[]): void {
  const paint = (role: Role, text: string): string => styled(styles[role], text, process.stderr);
  if (problems.length > 0) progress(renderProblems(problems, { cwd: process.cwd(), paint }));
}

/** The `--json` form of problems, the same for every command. */
export function problemReport(problems: readonly Problem[]): { ok: boolean; problems: Problem[] } {
  return {
    ok: !hasErrors(problems),
    problems: problems.map(({ severity, code, message, hint, file, line, column, topic, streamlet }) => ({
      severity,
      code,
      message,
      hint,
      file: file && displayPath(file, process.cwd()),
      line,
      column,
      topic,
      streamlet,
    })),
  };
}

/** Columns under the first row. Text from a cluster may not drive the terminal. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const lines = rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("   ")
      .trimEnd(),
  );
  return printable(lines.join("\n"));
}
