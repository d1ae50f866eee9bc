/** A failure to reach any of a name's addresses has only a code. */
export function messageOf(thrown: unknown): string {
  const { message, code } = (thrown ?? {}) as NodeJS.ErrnoException;
  return String(message || code || thrown);
}

/** An error that no record is to blame for. The runtime holds the record, and tries it until it succeeds. */
export function outage(message: string, cause?: unknown): Error {
  return Object.assign(new Error(message, { cause }), { outage: true });
}
