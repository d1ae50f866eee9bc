import type { StateStore } from "../state/state-store.ts";

/**
 * A time before which no open session starts. Stores order windows by their ends, so finding it takes a scan, and
 * one is made only once a share of the sessions has changed.
 */
export class OldestStart {
  readonly #known = new WeakMap<StateStore, { start: number; changes: number }>();

  of(store: StateStore): number {
    const known = this.#known.get(store);
    if (known !== undefined && known.changes <= store.size / 8) return known.start;
    let start = Number.POSITIVE_INFINITY;
    for (const session of store.all("window")) start = Math.min(start, session.start);
    this.#known.set(store, { start, changes: 0 });
    return start;
  }

  /** A session with this start has been opened, extended or closed. */
  changed(store: StateStore, start: number): void {
    const known = this.#known.get(store);
    if (known === undefined) return;
    known.start = Math.min(known.start, start);
    known.changes++;
  }
}
