const BATCH_MS = 100;

/**
 * How many records to hand out at once. Heartbeats share the event loop with the reader, so a reader that
 * computes long over each record must get few at a time, or a single batch would outlast its session.
 */
export class PollSizer {
  records = 1;
  readonly #most: number;

  constructor(most: number) {
    this.#most = most;
  }

  /** Grows by no more than double, as a few quick records say little about the next. */
  observe(records: number, ms: number): void {
    if (records === 0) return;
    const affordable = Math.floor((records * BATCH_MS) / Math.max(ms, 0.001));
    this.records = Math.max(1, Math.min(affordable, 2 * this.records, this.#most));
  }
}
