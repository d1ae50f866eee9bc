/** The input records behind a value in a stream. They are not committed while anything holds them. */
export interface Cause {
  hold(): void;
  release(): void;
  /** Where the records came from, for a message. */
  describe(): string;
}

/** The cause of a value made from several others. It takes over one hold on each, and starts with one. */
export class JointCause implements Cause {
  readonly #parts: readonly Cause[];
  #holds = 1;

  constructor(parts: readonly Cause[]) {
    this.#parts = parts;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds === 0) for (const part of this.#parts) part.release();
  }

  describe(): string {
    return `a batch of ${this.#parts.length} that starts with ${this.#parts[0]?.describe()}`;
  }
}
