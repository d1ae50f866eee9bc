import type { Stream } from "../../streamlet/stream.ts";
import type { Duration } from "../../streamlet/units.ts";
import { millisecondsOf } from "../clock.ts";
import { batchStage } from "./batch.ts";
import { callStage, isPromiseLike } from "./calls.ts";
import type { Gate } from "./gate.ts";
import type { Pipeline, Receiver } from "./pipeline.ts";
import { throttleStage } from "./throttle.ts";
import type { Wiring } from "./wiring.ts";

const refused = Symbol("refused");

/** A stream as the runtime has it: a point that pushes each value to whatever has been attached to it. */
export class Flow<T> implements Stream<T> {
  readonly #pipeline: Pipeline;
  readonly #wiring: Wiring;
  /** Those of the inlets that feed it. */
  readonly #gates: readonly Gate[];
  /** The expression that made it, such as `inlets.in.map(…)`. */
  readonly #label: string;
  readonly #receivers: Receiver<T>[] = [];

  constructor(pipeline: Pipeline, wiring: Wiring, gates: readonly Gate[], label: string) {
    this.#pipeline = pipeline;
    this.#wiring = wiring;
    this.#gates = gates;
    this.#label = label;
    wiring.opened(this, label);
  }

  readonly push: Receiver<T> = (value, cause) => {
    for (const receive of this.#receivers) receive(value, cause);
  };

  map<U>(transform: (record: T) => U): Stream<U> {
    return this.#then<U>("map", (next) =>
      this.#calls(1, (value) => immediate(transform(value), "map"), next),
    );
  }

  filter(keep: (record: T) => boolean): Stream<T> {
    const sift = (value: T): T | typeof refused => (immediate(keep(value), "filter") ? value : refused);
    return this.#then<T>("filter", (next) =>
      this.#calls(1, sift, (kept, cause) => kept !== refused && next(kept, cause)),
    );
  }

  flatMap<U>(expand: (record: T) => Iterable<U>): Stream<U> {
    // Gathered first, so that a generator that throws halfway can be retried as a whole.
    const gather = (value: T): readonly U[] => {
      const parts = immediate(expand(value), "flatMap");
      return Array.isArray(parts) ? parts : [...parts];
    };
    return this.#then<U>("flatMap", (next) =>
      this.#calls(1, gather, (parts, cause) => {
        for (const part of parts) next(part, cause);
      }),
    );
  }

  mapAsync<U>(limit: number, transform: (record: T) => PromiseLike<U> | U): Stream<U> {
    checkCount(limit, "mapAsync");
    return this.#then<U>("mapAsync", (next) => this.#calls(limit, transform, next));
  }

  batch(size: number, within: Duration = "1 second"): Stream<T[]> {
    checkCount(size, "batch");
    return this.#then<T[]>("batch", (next) =>
      batchStage(this.#pipeline, this.#gates, size, millisecondsOf(within, "batch"), next),
    );
  }

  throttle(count: number, per: Duration = "1 second"): Stream<T> {
    checkCount(count, "throttle");
    const period = millisecondsOf(per, "throttle");
    return this.#then<T>("throttle", (next) =>
      throttleStage(this.#pipeline, this.#gates, count, period, next),
    );
  }

  merge<U = T>(...others: readonly Stream<U>[]): Stream<T | U> {
    const parts = [this, ...others] as Flow<T | U>[];
    const gates = [...new Set(parts.flatMap((part) => part.#gates))];
    const merged = new Flow<T | U>(this.#pipeline, this.#wiring, gates, `${this.#label}.merge(…)`);
    for (const part of parts) part.#attach(merged.push);
    return merged;
  }

  forEach(handle: (record: T) => unknown): void {
    this.#attach(this.#calls(1, handle, () => {}));
  }

  to({ emit }: { readonly emit: (record: T) => void }): void {
    this.forEach(emit);
  }

  #then<U>(operator: string, stage: (next: Receiver<U>) => Receiver<T>): Flow<U> {
    const result = new Flow<U>(this.#pipeline, this.#wiring, this.#gates, `${this.#label}.${operator}(…)`);
    this.#attach(stage(result.push));
    return result;
  }

  #attach(receiver: Receiver<T>): void {
    this.#wiring.attached(this, this.#label);
    this.#receivers.push(receiver);
  }

  #calls<U>(limit: number, call: (value: T) => U | PromiseLike<U>, next: Receiver<U>): Receiver<T> {
    return callStage(this.#pipeline, this.#gates, limit, call, next);
  }
}

/** A promise here would let its record be committed before the work is done. */
function immediate<T>(result: T, operator: string): T {
  if (!isPromiseLike(result)) return result;
  result.then(undefined, () => {});
  throw new TypeError(`\`${operator}\` does not wait for a promise. Do asynchronous work in \`mapAsync\`.`);
}

function checkCount(count: number, operator: string): void {
  if (Number.isInteger(count) && count >= 1) return;
  throw new RangeError(`\`${operator}\` needs a whole number of at least 1 first, but got \`${count}\`.`);
}
