import { hasErrors, type Problem, ProblemError } from "../../problems/problem.ts";
import type { Cluster } from "./cluster.ts";

export interface Reporter {
  progress(text: string): void;
  /** Shows each problem once, however often it is given. */
  warn(problems: readonly Problem[]): void;
}

/** One command's dealings with one application in a cluster. */
export interface Session extends Reporter {
  readonly cluster: Cluster;
  readonly appId: string;
  readonly namespace: string;
}

/** Throws the problems if any is an error, and otherwise shows them. */
export function warnOrThrow(reporter: Reporter, problems: readonly Problem[]): void {
  if (hasErrors(problems)) throw new ProblemError(problems);
  reporter.warn(problems);
}

/** How a command in a hint names this application. */
export function appArguments({ appId, namespace }: Session): string {
  return namespace === appId ? appId : `-n ${namespace} ${appId}`;
}
