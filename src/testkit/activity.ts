import { AsyncLocalStorage } from "node:async_hooks";
import { isPromiseLike, Notifier } from "../common/promises.ts";
import type { Track } from "../runtime/environment.ts";

interface Handler {
  sleeps: number;
}

/** Tells handlers that are at work, which a test waits for, from those asleep on its clock, which it cannot. */
export class Activity {
  readonly changed = new Notifier();
  readonly #current = new AsyncLocalStorage<Handler>();
  readonly #handlers = new Set<Handler>();

  get busy(): boolean {
    return [...this.#handlers].some(({ sleeps }) => sleeps === 0);
  }

  readonly track: Track = (work) => {
    const handler = { sleeps: 0 };
    const result = this.#current.run(handler, work);
    if (!isPromiseLike(result)) return result;
    this.#handlers.add(handler);
    // A real promise in its place: some thenables, such as query builders, run again at each `then`.
    return Promise.resolve(result).finally(() => {
      this.#handlers.delete(handler);
      this.changed.notify();
    }) as never;
  };

  /** Counts the calling handler, if there is one, as asleep until `waking` resolves. */
  async asleepUntil(waking: Promise<void>): Promise<void> {
    const handler = this.#current.getStore() ?? { sleeps: 0 };
    handler.sleeps++;
    this.changed.notify();
    await waking;
    handler.sleeps--;
  }
}
