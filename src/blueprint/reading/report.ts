import type { ProblemCode } from "../../problems/codes.ts";
import { describePlace, type Place, type Problem } from "../../problems/problem.ts";
import { closest } from "../../problems/suggest.ts";

export type Subject = Pick<Problem, "topic" | "streamlet">;

/** Returns nothing, so that a reader can give up on a value with `return report.error(…)`. */
type Add = (code: ProblemCode, message: string, place: Place | undefined, hint: string) => undefined;

/** Gathers the problems of one run. */
export interface Report {
  readonly error: Add;
  readonly warning: Add;
  /** The same report, marking what is added with a topic or a streamlet. */
  about(subject: Subject): Report;
  /** The name that `typed` most likely misspells. */
  guess(typed: string, names: Iterable<string>): string | undefined;
  /** Sorted by place. */
  problems(): Problem[];
}

/** A guess looks at every name, so a file in which all are wrong would take quadratic time without a limit. */
const mostGuesses = 100;

export function createReport(): Report {
  const found = new Map<string, Problem>();
  let guesses = 0;

  function add(problem: Problem): undefined {
    const identity = `${describePlace(problem)} ${problem.code} ${problem.message}`;
    const { topic, streamlet, ...rest } = found.get(identity) ?? problem;
    // A setting that many share is one mistake, and belongs to none of them in particular.
    found.set(identity, {
      ...rest,
      ...(topic !== undefined && topic === problem.topic && { topic }),
      ...(streamlet !== undefined && streamlet === problem.streamlet && { streamlet }),
    });
  }

  function about(subject: Subject): Report {
    const adder =
      (severity: Problem["severity"]): Add =>
      (code, message, place, hint) =>
        add({ severity, code, message, hint, ...place, ...subject });
    return {
      error: adder("error"),
      warning: adder("warning"),
      about: (more) => about({ ...subject, ...more }),
      guess: (typed, names) => (guesses++ < mostGuesses ? closest(typed, names) : undefined),
      problems: () => [...found.values()].sort(byPlace),
    };
  }

  return about({});
}

/** By file, line and column; what has no place comes last. */
function byPlace(a: Partial<Place>, b: Partial<Place>): number {
  if (a.file === b.file) return (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
  return b.file === undefined || (a.file !== undefined && a.file < b.file) ? -1 : 1;
}

/** Which `key=value` argument this is in, counting from 1; 0 for a file. */
export function argumentNumber({ file }: Place): number {
  return Number(/^<argument (\d+)>$/.exec(file)?.[1] ?? 0);
}
