import type { ProblemCode } from "./codes.ts";

/** Lines and columns count from 1; columns and lengths are in UTF-16 units, as editors count them. */
export interface Place {
  /** An absolute path, or a label such as `<arguments>` for text that came from no file. */
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
  readonly length?: number;
}

export interface Problem extends Partial<Place> {
  readonly severity: "error" | "warning";
  readonly code: ProblemCode;
  /** The cause, as full sentences. Names are in `backticks`. Never holds a secret. */
  readonly message: string;
  /** The cure. */
  readonly hint?: string;
  readonly topic?: string;
  readonly streamlet?: string;
}

type ProblemDetails = Omit<Problem, "severity" | "code" | "message">;

export function error(code: ProblemCode, message: string, details: ProblemDetails = {}): Problem {
  return { severity: "error", code, message, ...details };
}

export function warning(code: ProblemCode, message: string, details: ProblemDetails = {}): Problem {
  return { severity: "warning", code, message, ...details };
}

export function hasErrors(problems: readonly Problem[]): boolean {
  return problems.some((problem) => problem.severity === "error");
}

/** Thrown for whatever the user can mend. The command line shows it without a stack trace. */
export class ProblemError extends Error {
  override readonly name = "ProblemError";
  readonly problems: readonly Problem[];
  /** The first error's code and place. */
  readonly code: ProblemCode | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(problems: readonly Problem[], options?: ErrorOptions) {
    const errors = problems.filter((problem) => problem.severity === "error");
    super(errors.map(summarise).join("\n"), options);
    this.problems = problems;
    this.code = errors[0]?.code;
    this.file = errors[0]?.file;
    this.line = errors[0]?.line;
    this.column = errors[0]?.column;
  }
}

/** An error to throw for a single problem. */
export function failure(
  code: ProblemCode,
  message: string,
  { cause, ...details }: ProblemDetails & ErrorOptions = {},
): ProblemError {
  return new ProblemError([error(code, message, details)], cause === undefined ? undefined : { cause });
}

/** Not `instanceof`: an application may have its own copy of this package beside the command's. */
export function isProblemError(thrown: unknown): thrown is ProblemError {
  return thrown instanceof Error && thrown.name === "ProblemError" && "problems" in thrown;
}

/** What `work` returns, or nothing if it throws problems, which are added to `problems`. */
export function attempt<T>(work: () => T, problems: Problem[]): T[] {
  try {
    return [work()];
  } catch (thrown) {
    if (!isProblemError(thrown)) throw thrown;
    problems.push(...thrown.problems);
    return [];
  }
}

export function errorOf(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** `file:line:column`, as far as it is known. */
export function describePlace({ file, line, column }: Partial<Place>): string {
  return [file, line, column].filter((part) => part !== undefined).join(":");
}

function summarise(problem: Problem): string {
  const place = problem.file === undefined ? "" : `${describePlace(problem)}: `;
  return `${place}${problem.message}${problem.hint === undefined ? "" : ` ${problem.hint}`}`;
}
