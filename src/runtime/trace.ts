import { AsyncLocalStorage } from "node:async_hooks";

/** W3C Trace Context. It is carried from an input record to all that is written while handling it. */
export const traceHeader = "traceparent";

/** Made when the first traced record arrives: it slows every promise, so untraced streams never pay for it. */
let storage: AsyncLocalStorage<Uint8Array | undefined> | undefined;

export function callTraced<T, U>(traceparent: Uint8Array | undefined, call: (value: T) => U, value: T): U {
  if (traceparent !== undefined) storage ??= new AsyncLocalStorage();
  return storage === undefined ? call(value) : storage.run(traceparent, call, value);
}

export function currentTrace(): Uint8Array | undefined {
  return storage?.getStore();
}

/** The specification has a receiver ignore a value that is malformed. */
export function parseTraceparent(text: string): Uint8Array | undefined {
  const valid = /^(?!ff)[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}$/.test(text);
  return valid ? Buffer.from(text) : undefined;
}
