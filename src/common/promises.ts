export interface Deferred<T = void> {
  readonly promise: Promise<T>;
  resolve(value: T): void;
  reject(error: unknown): void;
}

/** A promise that is settled from outside, and whose rejection nobody has to listen for. */
export function deferred<T = void>(): Deferred<T> {
  let resolve!: (value: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  promise.catch(() => {});
  return { promise, resolve, reject };
}

/** Lets loops sleep until something has changed. A notice that nobody waits for is not remembered. */
export class Notifier {
  #next: Deferred | undefined;

  wait(): Promise<void> {
    this.#next ??= deferred();
    return this.#next.promise;
  }

  notify(): void {
    this.#next?.resolve();
    this.#next = undefined;
  }
}

export function isPromiseLike<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof value === "object" && typeof (value as PromiseLike<T> | null)?.then === "function";
}

export function never(): Promise<never> {
  return new Promise(() => {});
}

/** In milliseconds. Node fires a longer timer at once. */
export const longestTimer = 2 ** 31 - 1;

/** Whether `work` ends within this much real time. Its failure is passed on. */
export function endsWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, false);
    work.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}

/** Gives a function that runs each piece of work once those before it have ended, however they did. */
export function oneAtATime(): <T>(work: () => Promise<T>) => Promise<T> {
  let latest: Promise<unknown> = Promise.resolve();
  return (work) => {
    const outcome = latest.then(work);
    latest = outcome.catch(() => {});
    return outcome;
  };
}

/** As `mapValues`, with all of them under way at once. */
export async function mapValuesAsync<T, U>(
  record: Readonly<Record<string, T>>,
  transform: (value: T, name: string) => Promise<U>,
): Promise<Record<string, U>> {
  const entries = Object.entries(record).map(async ([name, value]) => [name, await transform(value, name)]);
  return Object.fromEntries(await Promise.all(entries));
}
