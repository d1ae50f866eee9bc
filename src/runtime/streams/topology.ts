import { deferred } from "../../common/promises.ts";
import { failure } from "../../problems/problem.ts";
import type { Punctuator } from "../tasks/task.ts";

/** Watches logic build its streams. Records may flow only when each stream leads somewhere, or they would be lost. */
export class Topology {
  readonly exactlyOnce: boolean;
  /** Its states, windows and joins. */
  readonly punctuators: Punctuator[] = [];
  readonly #looseEnds = new Map<object, string>();
  readonly #complete = deferred();
  #sealed = false;

  constructor(exactlyOnce: boolean) {
    this.exactlyOnce = exactlyOnce;
  }

  opened(stream: object, label: string): void {
    this.#looseEnds.set(stream, label);
  }

  attached(stream: object, label: string): void {
    if (this.#sealed) {
      throw failure("stream-attached-late", `\`${label}\` was used after records had begun to flow.`, {
        hint: "In `logic`, await what you need first, then set up all the streams together.",
      });
    }
    this.#looseEnds.delete(stream);
    queueMicrotask(() => this.#sealIfComplete());
  }

  /** Resolves once no stream is left open, which may be long before `logic` ends. */
  async completedBy(logic: Promise<unknown>): Promise<void> {
    this.#sealIfComplete();
    await Promise.race([this.#complete.promise, logic]);
    this.#sealIfComplete();
    for (const label of this.#looseEnds.values()) {
      throw failure("stream-unfinished", `The records of \`${label}\` go nowhere.`, {
        hint: "End the stream with `.to(outlet)` or `.forEach(…)`.",
      });
    }
  }

  #sealIfComplete(): void {
    if (this.#looseEnds.size > 0) return;
    this.#sealed = true;
    this.#complete.resolve();
  }
}
