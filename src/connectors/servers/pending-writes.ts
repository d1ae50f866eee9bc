const mostBytes = 64 * 1024 * 1024;

/** A write this old means that Kafka is away or far behind, and that more would only pile up. */
const longestWaitMs = 5000;

/** The writes of a server that wait for Kafka. Past its limits the server should turn requests away. */
export class PendingWrites {
  readonly #most: number;
  readonly #now: () => number;
  /** The oldest first. */
  readonly #writes = new Set<{ readonly since: number }>();
  /** How many writes each request has waiting. */
  readonly #requests = new Map<object, number>();
  #bytes = 0;

  constructor(most: number, now: () => number) {
    this.#most = most;
    this.#now = now;
  }

  get overloaded(): boolean {
    const [oldest] = this.#writes;
    if (oldest === undefined) return false;
    return (
      this.#requests.size >= this.#most ||
      this.#bytes >= mostBytes ||
      this.#now() - oldest.since >= longestWaitMs
    );
  }

  async follow(request: object, acknowledgement: Promise<void>, bytes: number): Promise<void> {
    const write = { since: this.#now() };
    this.#writes.add(write);
    this.#count(request, 1);
    this.#bytes += bytes;
    try {
      await acknowledgement;
    } finally {
      this.#writes.delete(write);
      this.#count(request, -1);
      this.#bytes -= bytes;
    }
  }

  #count(request: object, change: number): void {
    const writes = (this.#requests.get(request) ?? 0) + change;
    if (writes === 0) this.#requests.delete(request);
    else this.#requests.set(request, writes);
  }
}
