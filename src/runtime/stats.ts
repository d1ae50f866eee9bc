const mostSamples = 2048;

/** What one port has done since the start, as plain numbers that cost a record almost nothing. */
export class PortStats {
  records = 0;
  /** Attempts that failed. */
  errors = 0;
  deadLetters = 0;
  skipped = 0;
  tombstones = 0;
  late = 0;
  #latencies: number[] = [];
  #offered = 0;

  /** Keeps a fair sample of a bounded size, however seldom it is collected. */
  timeSince(startedAt: number): void {
    const slot =
      ++this.#offered <= mostSamples ? this.#offered - 1 : Math.floor(Math.random() * this.#offered);
    if (slot < mostSamples) this.#latencies[slot] = (performance.now() - startedAt) / 1000;
  }

  /** In seconds, since the last call. */
  takeLatencies(): readonly number[] {
    this.#offered = 0;
    return this.#latencies.splice(0);
  }
}
