interface Write {
  readonly since: number;
}

const mostBytes = 64 * 1024 * 1024;

/** A write this old means that Kafka is away or far behind, and that more would only pile up. */
const longestWaitMs = 5000;

/** The writes of a server that wait for Kafka. Past its limits the server should turn requests away. */
export class PendingWrites {
  readonly #most: number;
  readonly #now: () => number;
  /** The oldest first. */
  readonly #writes = new Set<Write>();
  #bytes = 0;

  constructor(most: number, now: () => number) {
    this.#most = most;
    this.#now = now;
  }

  get overloaded(): boolean {
    const [oldest] = this.#writes;
    if (oldest === undefined) return false;
    return (
      this.#writes.size >= this.#most ||
      this.#bytes >= mostBytes ||
      this.#now() - oldest.since >= longestWaitMs
    );
  }

  async follow(acknowledgement: Promise<void>, bytes: number): Promise<void> {
    const write = { since: this.#now() };
    this.#writes.add(write);
    this.#bytes += bytes;
    try {
      await acknowledgement;
    } finally {
      this.#writes.delete(write);
      this.#bytes -= bytes;
    }
  }
}
