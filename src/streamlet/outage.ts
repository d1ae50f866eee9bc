/** Failures to connect at all, which no record can have caused. */
const unreachable = new Set([
  "ECONNREFUSED",
  "EHOSTUNREACH",
  "ENETUNREACH",
  "ETIMEDOUT",
  "EAI_AGAIN",
  "UND_ERR_CONNECT_TIMEOUT",
]);

interface Thrown {
  readonly code?: string;
  readonly outage?: unknown;
  readonly cause?: unknown;
  readonly errors?: unknown;
}

/**
 * Whether an error, or one behind it, says that something downstream is away.
 * @example await save([order]).catch((error) => log.warn(isOutage(error) ? "It is away." : "It refused."));
 */
export function isOutage(thrown: unknown, depth = 0): boolean {
  if (typeof thrown !== "object" || thrown === null || depth > 5) return false;
  const { code = "", outage, cause, errors } = thrown as Thrown;
  if (typeof outage === "boolean") return outage;
  return (
    unreachable.has(code) ||
    [cause, ...(Array.isArray(errors) ? errors : [])].some((inner) => isOutage(inner, depth + 1))
  );
}
