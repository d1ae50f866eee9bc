import { deferred } from "../common/promises.ts";

/** Waits for a member's first assignment. If that fails or `signal` comes first, it leaves, and only then rejects. */
export async function joinedOrLeft(
  joined: Promise<void>,
  leave: () => unknown,
  signal: AbortSignal | undefined,
): Promise<void> {
  const aborted = deferred();
  const abort = (): void => aborted.reject(signal?.reason);
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  try {
    await Promise.race([aborted.promise, joined]);
  } catch (thrown) {
    await leave();
    throw thrown;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}
