import type { Outlet, Outlets } from "./ports.ts";
import type { Emitter } from "./stream.ts";
import type { Duration } from "./units.ts";

/**
 * The time for which one replica leads a source. No other can commit meanwhile.
 * @example lead(({ saved }) => log.info(`Going on from page ${saved.get("page") ?? 1}.`));
 */
export interface Turn<O extends Outlets = Outlets> {
  /** All that earlier turns saved, as it was when this one began. */
  readonly saved: ReadonlyMap<string, string>;
  /** Aborts when the turn should end. Until it has, it may still commit. */
  readonly signal: AbortSignal;
  /** As the clock's, and it resolves as soon as `signal` aborts. */
  readonly sleep: (duration: Duration) => Promise<void>;
  /**
   * Calls `write` at once, and commits all that it did or none of it, after any earlier commit. Awaiting it
   * gives back-pressure. If a commit fails, so do all later ones, and the turn ends.
   */
  readonly commit: (write: (transaction: Transaction<O>) => void) => Promise<void>;
}

/**
 * What one of a turn's commits writes, all or nothing.
 * @example
 * await turn.commit(({ outlets, save }) => {
 *   outlets.out.emit(order);
 *   save("latest", order.id);
 * });
 */
export interface Transaction<O extends Outlets = Outlets> {
  /** The outlets, whose records are committed with the rest. */
  readonly outlets: {
    readonly [Name in keyof O]: O[Name] extends Outlet<infer T> ? Pick<Emitter<T>, "emit"> : never;
  };
  /** Notes progress for later turns. `undefined` removes the key. */
  readonly save: (key: string, value: string | undefined) => void;
  /** Gives up on input that is no record. It becomes a dead letter, unless `on-error` says to skip or to fail. */
  readonly setAside: (
    input: Uint8Array | string,
    why: { readonly place: string; readonly error: string },
  ) => void;
}
