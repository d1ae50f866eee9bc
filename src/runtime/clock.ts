import { longestTimer } from "../common/promises.ts";
import { type Duration, parseDuration } from "../streamlet/units.ts";

/** The runtime's only source of time, so that the testkit can replace it. */
export interface TimeService {
  now(): number;
  /** Calls back after a delay, unless the function returned is called first. */
  after(milliseconds: number, callback: () => void): () => void;
  /** Waits on behalf of a streamlet's own code, or until `signal` aborts. */
  sleep(milliseconds: number, signal: AbortSignal): Promise<void>;
}

export const systemTime: TimeService = {
  now: () => Date.now(),
  after(milliseconds, callback) {
    let timer: NodeJS.Timeout;
    const wait = (left: number): void => {
      timer =
        left > longestTimer
          ? setTimeout(wait, longestTimer, left - longestTimer)
          : setTimeout(callback, left);
    };
    wait(milliseconds);
    return () => clearTimeout(timer);
  },
  sleep: (milliseconds, signal) => pause(systemTime, milliseconds, signal),
};

/** Resolves after the delay, or when `signal` aborts. */
export function pause(time: TimeService, milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      cancel();
      signal.removeEventListener("abort", wake);
      resolve();
    };
    // Still a timer once aborted: a loop that ignores its signal must not starve the shutdown.
    const cancel = time.after(signal.aborted ? 0 : milliseconds, wake);
    signal.addEventListener("abort", wake);
  });
}

/** A duration that an author passed to `operation`, in milliseconds. */
export function millisecondsOf(duration: Duration, operation: string): number {
  const milliseconds = parseDuration(duration);
  if (milliseconds !== undefined) return milliseconds;
  throw new RangeError(
    `\`${operation}\` needs a duration such as 250 or "2 seconds", but got \`${duration}\`.`,
  );
}

/** The same clock, read only once for a few calls that follow each other without a wait. Reading it is slow. */
export function coarse(now: () => number): () => number {
  let time = 0;
  let usesLeft = 0;
  let expiring = false;
  const expire = (): void => {
    usesLeft = 0;
    expiring = false;
  };
  return () => {
    if (usesLeft-- > 0) return time;
    if (!expiring) queueMicrotask(expire);
    expiring = true;
    usesLeft = 15;
    time = now();
    return time;
  };
}

/** The same clock, which stands still in place of going back. */
export function monotonic(now: () => number): () => number {
  let latest = Number.NEGATIVE_INFINITY;
  return () => {
    latest = Math.max(latest, now());
    return latest;
  };
}
