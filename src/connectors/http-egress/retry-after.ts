/** A server that names next year has made a mistake, and would stall a stream for good. */
const longestRetryAfter = 3_600_000;

/**
 * The milliseconds that a `Retry-After` header asks for, if it is sound. A date is measured from the answer's
 * own `Date` where it has one, since the two clocks may differ.
 */
export function retryAfter(
  header: string | undefined,
  date: string | undefined,
  now: number,
): number | undefined {
  const text = header?.trim() ?? "";
  const wait = /^\d+(\.\d+)?$/.test(text) ? Number(text) * 1000 : timeOf(text) - (timeOf(date) || now);
  return Number.isNaN(wait) ? undefined : Math.min(Math.max(0, Math.ceil(wait)), longestRetryAfter);
}

/** Any of HTTP's three forms. `Date.parse` alone finds a date in almost any text, and reads the oldest form as local time. */
function timeOf(text = ""): number {
  if (!/^[A-Z][a-z]{2,8},? .+ \d\d:\d\d:\d\d /.test(text)) return Number.NaN;
  return Date.parse(/ \d{4}$/.test(text) ? `${text} GMT` : text);
}
