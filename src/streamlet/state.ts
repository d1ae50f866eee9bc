import type { Schema, Writable } from "../schema/schema.ts";
import { checkOptions, isSchema } from "./check-spec.ts";
import type { Stream } from "./stream.ts";
import { type Duration, parseDuration } from "./units.ts";

/**
 * The declaration of a value for each key, for the `state` of a streamlet.
 * @example const latest: KeyedState<Order> = keyedState(Order);
 */
export interface KeyedState<T = unknown> {
  readonly schema: Schema<T>;
  /** In milliseconds. */
  readonly ttl: number | undefined;
}

/**
 * Declares a value for each key, which survives crashes and scaling. With `ttl`, one expires that long after it was
 * set.
 * @example const state = { latest: keyedState(Order, { ttl: "1 day" }) };
 */
export function keyedState<T>(schema: Schema<T>, options: { readonly ttl?: Duration } = {}): KeyedState<T> {
  checkOptions("State", options, ["ttl"]);
  if (!isSchema(schema)) throw new TypeError("`keyedState()` needs a schema for its values.");
  const ttl = options.ttl === undefined ? undefined : parseDuration(options.ttl);
  if (options.ttl !== undefined && !ttl)
    throw new TypeError(`\`ttl\` must be a duration such as "1 hour", but is \`${options.ttl}\`.`);
  return { schema, ttl };
}

/**
 * State as logic sees it. In a handler it acts on the key of the record being handled.
 * @example orders.forEach((order) => state.total.set((state.total.get() ?? 0) + order.amount));
 */
export interface State<T> {
  /** The key's value, if it has one. It is a copy: changing it changes nothing until it is `set`. */
  get(): T | undefined;
  /** Replaces the key's value. */
  set(value: Writable<T>): void;
  /** Removes the key's value. */
  clear(): void;
  /** Sets the key's one timer, by the clock unless a stream has `withEventTime` for this state. It fires once, even if that is after a restart. */
  setTimer(at: Date | number): void;
  /** Cancels the key's timer, if it has one. */
  clearTimer(): void;
  /** The timers as they fire. Handlers of this stream act on the timer's key. */
  timers(): Stream<{ key: string; at: Date }>;
}
