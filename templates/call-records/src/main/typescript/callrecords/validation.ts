import type { CallRecord } from "#schemas/callrecords";

const longestCall = 7 * 24 * 60 * 60;
/** In the year 5138. A time in milliseconds is beyond it. */
const latestTimestamp = 1e11;

/** Why a call cannot be true, if it cannot. It does not ask the clock, so a replay gets the same answer. */
export function faultOf({ user, other, duration, timestamp }: CallRecord): string | undefined {
  if (user === "" || other === "") return "a number is missing";
  if (duration < 0 || duration > longestCall) return "the duration is negative, or over a week";
  if (timestamp <= 0 || timestamp > latestTimestamp) return "the timestamp is not in seconds since the epoch";
  return undefined;
}
