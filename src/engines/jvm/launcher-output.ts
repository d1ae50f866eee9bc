import type { Refusal } from "../engine.ts";

/** What a line from a launcher says to us, if it is not for its log. The lines are listed at `Engine`. */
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

/** The words of a line, without the frame of a log entry. */
export function wordsIn(line: string): string {
  const { msg } = objectIn(line);
  return typeof msg === "string" ? msg : line;
}

function objectIn(line: string): Readonly<Record<string, unknown>> {
  try {
    return line.startsWith("{") ? JSON.parse(line) : {};
  } catch {
    return {};
  }
}
