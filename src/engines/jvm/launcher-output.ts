// A launcher's output is read a line at a time, and these lines of JSON have a meaning:
// - `{"event":"ready"}`: the job is running, and knows where it starts in each inlet.
// - `{"event":"refused","outlet":"out","message":"…","hint":"…"}`: the planner's verdict on a query, after
//   which it exits with 1. Only `message` is required.
// - `{"event":"planned","outlet":"out","rows":"keyed","upserts":false}`: under `--plan`, a `QueryPlan`.
// - `{"level":"warn","time":"<ISO 8601>","streamlet":"…","msg":"…"}`: an entry of its log.
//
// Any other line is shown as it is. On SIGTERM it stops within `podContract.stopSeconds`, with 0 or 143.
import type { QueryPlan } from "../../blueprint/revisions/readings.ts";
import { orUndefined } from "../../common/errors.ts";
import type { Refusal } from "../engine.ts";

/** What a line from a launcher says to us, if it is not for its log. */
export function signalIn(line: string): "ready" | Refusal | undefined {
  const { event, outlet, message, hint } = objectIn(line);
  if (event === "ready") return "ready";
  if (event !== "refused") return undefined;
  const subject = typeof outlet === "string" ? `The query of \`${outlet}\`` : "The job";
  return {
    code: "invalid-sql",
    message: `${subject} is refused. ${message}`,
    hint: typeof hint === "string" ? hint : "Correct the query, or the outlet's schema.",
  };
}

export function planIn(line: string): { readonly outlet: string; readonly plan: QueryPlan } | undefined {
  const { event, outlet, rows, upserts } = objectIn(line);
  return event === "planned" ? { outlet: String(outlet), plan: { rows, upserts } as QueryPlan } : undefined;
}

/** The words of a line, without the frame of a log entry. */
export function wordsIn(line: string): string {
  const { msg } = objectIn(line);
  return typeof msg === "string" ? msg : line;
}

function objectIn(line: string): Readonly<Record<string, unknown>> {
  return (line.startsWith("{") && orUndefined(() => JSON.parse(line))) || {};
}
