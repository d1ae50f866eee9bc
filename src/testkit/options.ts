import { type Problem, ProblemError } from "../problems/problem.ts";
import { millisecondsOf } from "../runtime/clock.ts";
import type { ErrorPolicy } from "../streamlet/binding.ts";
import { checkOptions } from "../streamlet/check-spec.ts";
import type { HarnessOptions } from "./harness.ts";

export interface Settings {
  readonly startAt: number;
  readonly shuffle: number | undefined;
  readonly onError: ErrorPolicy;
}

/** Tests run without a type check, and one whose option is ignored proves something else. */
export function settingsOf(
  subject: string,
  options: HarnessOptions,
  ownOptions: readonly string[],
): Settings {
  checkOptions(subject, options, [...ownOptions, "startAt", "shuffle", "onError"]);
  const { startAt = Date.UTC(2025, 0, 1), shuffle, onError = { action: "fail", retries: 0 } } = options;
  if (!Number.isFinite(startAt.valueOf()))
    throw new TypeError("`startAt` must be a Date or epoch milliseconds.");
  if (shuffle !== undefined && !Number.isInteger(shuffle))
    throw new TypeError("`shuffle` must be a whole number, which is the seed, as in `shuffle: 1`.");

  checkOptions("`onError`", onError, ["action", "retries", "backOff", "maxInARow"]);
  const { backOff, ...policy } = onError;
  if (![undefined, "dead-letter", "skip", "fail"].includes(policy.action))
    throw new TypeError("`onError.action` must be `dead-letter`, `skip` or `fail`.");
  return {
    startAt: startAt.valueOf(),
    shuffle,
    onError: backOff === undefined ? policy : { ...policy, backOff: millisecondsOf(backOff, "backOff") },
  };
}

/** A command's advice on a missing parameter names `local.conf`, which a test does not read. */
export function unverified(problems: readonly Problem[], hint: (problem: Problem) => string): ProblemError {
  return new ProblemError(
    problems.map((problem) =>
      problem.code === "missing-parameter" ? { ...problem, hint: hint(problem) } : problem,
    ),
  );
}
