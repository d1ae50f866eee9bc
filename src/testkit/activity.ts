import { AsyncLocalStorage } from "node:async_hooks";
import { isPromiseLike, Notifier } from "../common/promises.ts";
import type { Track } from "../runtime/environment.ts";

interface Task {
  sleeps: number;
}

/** Tells handlers that are at work, which a test waits for, from those asleep on its clock, which it cannot. */
export class Activity {
  readonly changed = new Notifier();
  readonly #current = new AsyncLocalStorage<Task>();
  readonly #tasks = new Set<Task>();

  get busy(): boolean {
    return [...this.#tasks].some(({ sleeps }) => sleeps === 0);
  }

  readonly track: Track = (work) => {
    const task = { sleeps: 0 };
    const result = this.#current.run(task, work);
    if (!isPromiseLike(result)) return result;
    this.#tasks.add(task);
    // A real promise in its place: some thenables, such as query builders, run again at each `then`.
    return Promise.resolve(result).finally(() => {
      this.#tasks.delete(task);
      this.changed.notify();
    }) as never;
  };

  /** Counts the calling handler, if there is one, as asleep until `waking` resolves. */
  async asleepUntil(waking: Promise<void>): Promise<void> {
    const task = this.#current.getStore() ?? { sleeps: 0 };
    task.sleeps++;
    this.changed.notify();
    await waking;
    task.sleeps--;
  }
}
