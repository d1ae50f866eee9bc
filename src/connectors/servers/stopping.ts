import { setMaxListeners } from "node:events";
import type { Context } from "../../streamlet/index.ts";

export interface Closable {
  /** Takes no new clients, and resolves when the present ones have gone. */
  close(): Promise<unknown>;
  cutOff(): void;
}

/** At a stop, clients get this long to finish, and then this long to hear what was accepted. */
const lastRequestsMs = 3000;
const lastAnswersMs = 800;

/** Closes a server when its streamlet stops. The signal aborts when the clients' time is up. */
export function closeOnStop(onStop: Context["onStop"], server: Closable): AbortSignal {
  const deadline = new AbortController();
  setMaxListeners(0, deadline.signal);
  onStop(async () => {
    const timers = [
      setTimeout(() => deadline.abort(), lastRequestsMs),
      setTimeout(() => server.cutOff(), lastRequestsMs + lastAnswersMs),
    ];
    await server.close();
    for (const timer of timers) clearTimeout(timer);
  });
  return deadline.signal;
}
