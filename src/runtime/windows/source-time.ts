/** This many records in a row make a jump in time real. */
const witnesses = 3;

/**
 * How far event time has come in one partition. It depends on that partition's records and their order alone,
 * so a replay judges each record as the live run did.
 */
export class SourceTime {
  /** The newest time that is trusted; minus infinity until there is one. */
  time = Number.NEGATIVE_INFINITY;
  /** The times of the latest records, while all of them are too far ahead to trust. */
  suspects: number[] = [];
  /** When the latest of them was written to Kafka. */
  writtenAt = 0;
  /** When a record last came, by the clock. */
  seenAt: number;

  constructor(now: number) {
    this.seenAt = now;
  }

  observe(time: number, writtenAt: number, maxJump: number): void {
    // A record that was written at about the time that it claims needs no witness.
    if (time - this.time <= maxJump || Math.abs(time - writtenAt) <= maxJump) {
      if (time > this.time) this.time = time;
      if (this.suspects.length > 0) this.suspects = [];
      return;
    }
    this.writtenAt = writtenAt;
    // With nothing to compare to, the earlier of the first two will do.
    const needed = this.time === Number.NEGATIVE_INFINITY ? 2 : witnesses;
    if (this.suspects.push(time) < needed) return;
    this.suspects.sort((a, b) => a - b);
    this.time = this.suspects[0] as number;
    for (const suspect of this.suspects) if (suspect - this.time <= maxJump) this.time = suspect;
    this.suspects = this.suspects.filter((suspect) => suspect > this.time);
  }

  /** Its time once it has gone silent: a lone record is believed then, unless it is from the future. */
  timeWhenIdle(maxJump: number): number {
    const [lone] = this.suspects;
    if (this.time !== Number.NEGATIVE_INFINITY || lone === undefined) return this.time;
    return lone - this.writtenAt > maxJump ? this.writtenAt : lone;
  }
}
