import { type Duration, parseDuration } from "./units.ts";

/**
 * What a step that throws knows about its record.
 * - `"bad-record"`: no retry can help, and the next record may well succeed.
 * - `"gave-up"`: it has had its retries, but the fault may be an outage's.
 * - `"stop"`: no record can succeed until someone acts.
 * - `{ retryIn }`: try again after this long.
 */
export type Verdict<Wait = Duration> = "bad-record" | "gave-up" | "stop" | { readonly retryIn: Wait };

/** A registered symbol, because an application may have its own copy of this package beside the command's. */
const mark = Symbol.for("streamwright.verdict");

/** Marks an error, to be thrown, with what should become of the record in place of the usual retries. */
export function withVerdict<E extends Error>(error: E, verdict: Verdict): E {
  const named = verdict === "bad-record" || verdict === "gave-up" || verdict === "stop";
  const retryIn = named ? undefined : parseDuration(verdict?.retryIn);
  if (named || retryIn !== undefined)
    return Object.defineProperty(error, mark, { value: named ? verdict : { retryIn }, configurable: true });
  throw new TypeError('A verdict is "bad-record", "gave-up", "stop" or such as `{ retryIn: "2 seconds" }`.', {
    cause: error,
  });
}

export function verdictOf(thrown: unknown): Verdict<number> | undefined {
  return (thrown as { [mark]?: Verdict<number> } | null | undefined)?.[mark];
}
