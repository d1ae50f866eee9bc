import type { Provenance } from "../topics/provenance.ts";
import { type Bound, unknown } from "../upstream/cut.ts";
import { NewestTime, type Witness } from "./newest-time.ts";

/** What is stored of an origin, beside its newest time. */
export interface SavedTime {
  readonly time: number;
  readonly furthest: number;
  readonly shift: number;
}

/** A streamlet that keeps the key sends each origin to one task for good, and the others must not wait a long `idle`. */
const longestWaitForStranger = 10_000;

/** How far event time has come in one origin, as one window or join sees it. */
export abstract class OriginTime {
  abstract readonly kind: Provenance["kind"];
  readonly newest = new NewestTime();
  /** No record is expected from before this, less `lateness`. */
  time = Number.NEGATIVE_INFINITY;
  /** Time may not pass this, even while the origin is silent. */
  hold = Number.POSITIVE_INFINITY;
  /** By the clock: when `time` is known to have been true. Infinite if that is not known. */
  trueAt = Number.POSITIVE_INFINITY;
  /** By the clock: when it last gave a sign of life, and until when it is known to have given no other. */
  seenAt: number;
  drainedAt = Number.NEGATIVE_INFINITY;
  /** The time that it last reported of itself, as a sign of life. */
  reported = Number.NEGATIVE_INFINITY;
  /** Whether any record has come from it. */
  seen = false;
  /** Whether it has had records, and none of them has come here. */
  writesElsewhere = false;
  /** Whether records that wait in the partition would move it on. */
  needsReading = false;
  bound = unknown;
  #frontier = Number.NEGATIVE_INFINITY;

  constructor(now: number) {
    this.seenAt = now;
  }

  isSilent(idle: number): boolean {
    return this.silentAt(idle) <= this.drainedAt;
  }

  /** By the clock: once it is drained up to then, it is silent. */
  silentAt(idle: number): number {
    return this.seenAt + (this.writesElsewhere ? Math.min(idle, longestWaitForStranger) : idle);
  }

  /** The time by which a record's lateness is judged: that of records which came before it in their origin. */
  abstract timeBefore(from: number, to: number): number;

  /** `handled` is a position before which no record is still on its way here. */
  abstract observe(time: number, from: number, to: number, witness: Witness, handled: number): void;

  abstract save(): SavedTime;

  abstract load(saved: SavedTime): void;

  /** `bound` was true at `at`, but for records from position `unread` on, which wait in the partition. */
  update(bound: Bound, at: number, unread: number, now: number): void {
    this.bound = bound;
    // An older frontier is kept until it is used up: its earlier date lets time pass silent origins sooner.
    if (bound.frontier < this.#frontier || (bound.frontier > this.#frontier && this.#frontier <= unread)) {
      this.#frontier = bound.frontier;
      this.trueAt = at;
    }
    if (unread === Number.POSITIVE_INFINITY) this.drainedAt = Math.max(this.drainedAt, bound.drainedAt);
    this.seenAt = Math.max(this.seenAt, bound.awakeSince);
    this.reach(Math.min(this.#frontier, unread), unread, now);
  }

  /** All records from before `position` have come. */
  protected abstract reach(position: number, unread: number, now: number): void;
}

/** More than this are merged in pairs, which only makes time move in larger steps. */
const mostPending = 1024;

/**
 * A source's partition, or the clock's results in a task. Its records may overtake each other on their way here, so
 * the time of one counts only once all those before it have come.
 */
export class SourceTime extends OriginTime {
  readonly kind: Provenance["kind"];
  /** The highest position seen, and the newest time from before the records that have it. */
  #furthest = Number.NEGATIVE_INFINITY;
  #beforeFurthest = Number.NEGATIVE_INFINITY;
  #pending: { readonly to: number; time: number }[] = [];

  constructor(kind: Provenance["kind"], now: number) {
    super(now);
    this.kind = kind;
  }

  timeBefore(from: number, to: number): number {
    if (from >= this.#furthest) return this.newest.time;
    return to === this.#furthest ? this.#beforeFurthest : Number.NEGATIVE_INFINITY;
  }

  observe(time: number, from: number, to: number, witness: Witness, handled: number): void {
    if (to > this.#furthest) {
      this.#beforeFurthest = this.timeBefore(from, to);
      this.#furthest = to;
    }
    this.newest.observe(time, witness);
    const trusted = to === this.#furthest ? this.newest.time : Math.min(time, this.newest.time);
    if (trusted <= this.time) return;
    if (to < handled) this.time = trusted;
    else this.#keep(to, trusted);
  }

  save(): SavedTime {
    return { time: this.time, furthest: this.#furthest, shift: 0 };
  }

  load({ time, furthest }: SavedTime): void {
    this.time = time;
    this.#furthest = furthest;
    this.#keep(furthest, this.newest.time);
  }

  protected reach(position: number, unread: number): void {
    for (const { to, time } of this.#pending) if (to < position) this.time = Math.max(this.time, time);
    this.#pending = this.#pending.filter(({ time }) => time > this.time);
    this.needsReading = unread < this.bound.frontier;
  }

  #keep(to: number, time: number): void {
    const last = this.#pending.at(-1);
    if (last?.to === to) last.time = Math.max(last.time, time);
    else if (this.#pending.push({ to, time }) > mostPending) this.#thin();
  }

  #thin(): void {
    let newest = Number.NEGATIVE_INFINITY;
    const sorted = this.#pending.sort((a, b) => a.to - b.to);
    for (const entry of sorted) {
      newest = Math.max(newest, entry.time);
      entry.time = newest;
    }
    this.#pending = sorted.filter((_, at) => (sorted.length - at) % 2 === 1);
  }
}

/** The windows, joins and timers of a task upstream. Their positions are event times, so it says its time itself. */
export class ResultTime extends OriginTime {
  readonly kind = "event";
  /** How far its latest results were dated outside their spans, as by another field or in another zone. */
  #shift = 0;
  #shiftIsFresh = false;
  #position = Number.NEGATIVE_INFINITY;

  timeBefore(): number {
    return Number.NEGATIVE_INFINITY;
  }

  observe(time: number, from: number, to: number, witness: Witness): void {
    const shift = time < from ? time - from : Math.max(0, time - to);
    this.newest.observe(time, witness);
    if (!this.#shiftIsFresh || shift < this.#shift) this.#shift = shift;
    this.#shiftIsFresh = true;
    this.time = Math.min(this.time, this.#position + this.#shift);
  }

  save(): SavedTime {
    return { time: this.time, furthest: this.#position, shift: this.#shift };
  }

  load({ time, furthest, shift }: SavedTime): void {
    this.time = time;
    this.#position = furthest;
    this.#shift = shift;
  }

  protected reach(position: number, unread: number, now: number): void {
    const { frontier, hold } = this.bound;
    // One that says nothing of itself, as a removed producer, is as far as its records show.
    const isMute = frontier === Number.POSITIVE_INFINITY;
    const hasMoved = !isMute && position > this.#position;
    if (hasMoved) this.#shiftIsFresh = false;
    this.#position = position;
    this.time = Math.min(position + this.#shift, isMute ? this.newest.time : Number.POSITIVE_INFINITY);
    this.hold = Math.min(hold, unread) + this.#shift;
    // The time of an idle one goes on with the clock, which is no sign of life.
    if (hasMoved && this.hold < Number.POSITIVE_INFINITY) {
      this.seenAt = Math.max(this.seenAt, now);
      this.reported = this.time;
    }
    this.needsReading = unread !== Number.POSITIVE_INFINITY && unread <= hold;
  }
}
