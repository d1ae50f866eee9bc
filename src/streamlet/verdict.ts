import type { RecordPosition } from "./partitions.ts";
import { type Duration, parseDuration } from "./units.ts";

/**
 * What a step that throws knows about its record.
 * - `"bad-record"`: no retry can help, and the next record may well succeed.
 * - `"gave-up"`: it has had its retries, but the fault may be an outage's.
 * - `"stop"`: no record can succeed until someone acts.
 * - `{ retryIn }`: try again after this long.
 * - `{ badRecord }`: of a batch, only this record is bad. Set it aside, and call the step again.
 * @example const verdict: Verdict = { retryIn: "5 seconds" };
 */
export type Verdict<Wait = Duration> =
  "bad-record" | "gave-up" | "stop" | { readonly retryIn: Wait } | { readonly badRecord: RecordPosition };

/** A registered symbol, because an application may have its own copy of this package beside the command's. */
const mark = Symbol.for("streamwright.verdict");

/**
 * Marks an error, to be thrown, with what should become of the record in place of the usual retries.
 * @example if (order.amount < 0) throw withVerdict(new Error("The amount is negative."), "bad-record");
 */
export function withVerdict<E extends Error>(error: E, verdict: Verdict): E {
  const value = checked(verdict);
  if (value !== undefined) return Object.defineProperty(error, mark, { value, configurable: true });
  throw new TypeError(
    'A verdict is "bad-record", "gave-up", "stop", `{ retryIn: duration }` or `{ badRecord: position }`.',
    { cause: error },
  );
}

function checked(verdict: Verdict): Verdict<number> | undefined {
  if (verdict === "bad-record" || verdict === "gave-up" || verdict === "stop") return verdict;
  const { retryIn = "", badRecord }: { retryIn?: Duration; badRecord?: RecordPosition } = { ...verdict };
  if (typeof badRecord?.offset === "number") return { badRecord };
  const wait = parseDuration(retryIn);
  return wait === undefined ? undefined : { retryIn: wait };
}

export function verdictOf(thrown: unknown): Verdict<number> | undefined {
  return (thrown as { [mark]?: Verdict<number> } | null | undefined)?.[mark];
}
