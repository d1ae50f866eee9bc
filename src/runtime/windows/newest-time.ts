/** This many records in a row, with different times, make a jump in time real. */
const witnesses = 3;
/** Records with one time may be parts of one event. This many are not: the timestamps are just coarse. */
const crowd = 100;

/** The record that has a time, and how far ahead one record is believed. */
export interface Witness {
  readonly offset: number;
  /** When it was written to Kafka. */
  readonly timestamp: number;
  readonly maxJump: number;
}

/** The newest event time that one origin has shown, but for wild ones. It does not depend on the clock. */
export class NewestTime {
  /** The newest time that is trusted; minus infinity until there is one. */
  time = Number.NEGATIVE_INFINITY;
  /** The different times of the latest records, while all of them are too far ahead to trust. */
  suspects: number[] = [];
  /** How many records have had those times. */
  suspected = 0;
  /** When the latest of them was written to Kafka. */
  writtenAt = 0;
  /** `flatMap` makes several values of a record, which is one witness all the same. */
  #lastWitness: number | undefined;

  observe(time: number, { timestamp: writtenAt, offset, maxJump }: Witness): void {
    // A record that was written at about the time that it claims needs no witness.
    if (time - this.time <= maxJump || Math.abs(time - writtenAt) <= maxJump) {
      if (time > this.time) this.time = time;
      if (this.suspected > 0) [this.suspects, this.suspected] = [[], 0];
      return;
    }
    if (offset === this.#lastWitness) return;
    this.#lastWitness = offset;
    this.writtenAt = writtenAt;
    if (!this.suspects.includes(time)) this.suspects.push(time);
    // With nothing to compare to, the earlier of the first two will do.
    const needed = this.time === Number.NEGATIVE_INFINITY ? 2 : witnesses;
    if (++this.suspected < crowd && this.suspects.length < needed) return;
    this.suspects.sort((a, b) => a - b);
    this.time = this.suspects[0] as number;
    for (const suspect of this.suspects) if (suspect - this.time <= maxJump) this.time = suspect;
    this.suspects = this.suspects.filter((suspect) => suspect > this.time);
    this.suspected = this.suspects.length;
  }
}

/**
 * The newest time of origins that have all gone silent. An origin's only record has had no witness, so it is
 * believed if the others bear it out, or if there is nothing else to go by.
 */
export function timeWhenSilent(origins: readonly NewestTime[], maxJump: number): number {
  const lone = origins
    .flatMap(({ time, suspects, writtenAt }) =>
      time === Number.NEGATIVE_INFINITY
        ? suspects.map((each) => (each - writtenAt > maxJump ? writtenAt : each))
        : [],
    )
    .sort((a, b) => a - b);
  let newest = Math.max(...origins.map(({ time }) => time));
  for (const time of lone)
    if (newest === Number.NEGATIVE_INFINITY || time - newest <= maxJump) newest = Math.max(newest, time);
  return newest;
}
