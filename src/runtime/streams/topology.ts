import { deferred } from "../../common/promises.ts";
import { failure } from "../../problems/problem.ts";
import type { Logger } from "../../streamlet/context.ts";
import type { Following } from "../environment.ts";
import type { Punctuator } from "../tasks/task.ts";
import type { Timekeeper } from "../windows/timekeeper.ts";
import type { Routes } from "./routes.ts";

/** Watches logic build its streams. Records may flow only when each stream leads somewhere, or they would be lost. */
export class Topology {
  readonly exactlyOnce: boolean;
  /** Its states, windows and joins. */
  readonly punctuators: Punctuator[] = [];
  /** Those of them that keep event time. */
  readonly timekeepers: Timekeeper[] = [];
  readonly routes: Routes;
  readonly logger: Logger;
  readonly following: Following;
  /** The name of the outlet that a function writes to, if it is an outlet's `emit`. */
  readonly outletOf: (emit: unknown) => string | undefined;
  readonly #looseEnds = new Map<object, string>();
  readonly #complete = deferred();
  #sealed = false;

  constructor(parts: Pick<Topology, "exactlyOnce" | "routes" | "logger" | "following" | "outletOf">) {
    this.exactlyOnce = parts.exactlyOnce;
    this.routes = parts.routes;
    this.logger = parts.logger;
    this.following = parts.following;
    this.outletOf = parts.outletOf;
  }

  keepsTimeWith(timekeeper: Timekeeper): void {
    this.timekeepers.push(timekeeper);
    this.punctuators.push(timekeeper);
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
