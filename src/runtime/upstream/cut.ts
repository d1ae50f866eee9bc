import type { PartitionExtent } from "../../log/log.ts";
import type { Provenance } from "../topics/provenance.ts";

/** What is known of one origin's records, once a topic has been read as far as a cut's ends. */
export interface Bound {
  readonly kind: Provenance["kind"];
  /** All of them from before this position have come. For results in event time, it is the time reached. */
  readonly frontier: number;
  /** As in `EventProgress`. Other origins hold nothing and have no reach. */
  readonly hold: number;
  readonly reach: number;
  /** All that the origin had by this time of the clock has come. */
  readonly drainedAt: number;
  /** Its silence counts from no earlier than this, when its source began to work. */
  readonly awakeSince: number;
  /** Nothing waits for it until a record has come from it. */
  readonly optional: boolean;
  /** Whether it is a partition that has never had a record, or is fed by such partitions alone. */
  readonly vacant: boolean;
}

export type Bounds = ReadonlyMap<string, Bound>;

/** A moment of a topic: where its partitions ended, and what had come by then from each origin upstream. */
export interface Cut {
  /** By the clock, before anything was asked of the log. */
  readonly at: number;
  readonly extents: readonly PartitionExtent[];
  readonly bounds: Bounds;
  /** For the topic's own partitions, as the origins of the records that sources and outsiders write. */
  readonly own: Bound;
}

/** Of an origin that is known to exist, and no more. */
export const unknown: Bound = {
  kind: "offsets",
  frontier: Number.NEGATIVE_INFINITY,
  hold: Number.NEGATIVE_INFINITY,
  reach: 0,
  drainedAt: Number.NEGATIVE_INFINITY,
  awakeSince: Number.NEGATIVE_INFINITY,
  optional: false,
  vacant: false,
};

/** Of an origin that had nothing more to give at that time. */
export function drained(at: number): Bound {
  const all = Number.POSITIVE_INFINITY;
  return { ...unknown, frontier: all, hold: all, drainedAt: at, vacant: true };
}

/** What holds of both: for an origin whose records take two ways, say. */
export function meet(a: Bound, b: Bound): Bound {
  return {
    kind: a.kind,
    frontier: Math.min(a.frontier, b.frontier),
    hold: Math.min(a.hold, b.hold),
    reach: Math.max(a.reach, b.reach),
    drainedAt: Math.min(a.drainedAt, b.drainedAt),
    awakeSince: Math.max(a.awakeSince, b.awakeSince),
    optional: a.optional && b.optional,
    vacant: a.vacant && b.vacant,
  };
}

export function meetAll(all: Iterable<readonly [string, Bound]>): Bounds {
  const bounds = new Map<string, Bound>();
  for (const [origin, bound] of all) {
    const other = bounds.get(origin);
    bounds.set(origin, other === undefined ? bound : meet(other, bound));
  }
  return bounds;
}

/** More cuts than this are thinned out, which only makes progress coarser. */
const mostWaiting = 64;

/** The cuts of a topic that one partition's reader has yet to pass. */
export class CutQueue {
  /** The latest that it has passed. */
  passed: Cut | undefined;
  latest: Cut | undefined;
  readonly #partition: number;
  #waiting: Cut[] = [];

  constructor(partition: number) {
    this.#partition = partition;
  }

  /** Since when the reader has been behind; undefined if it is not. */
  get behindSince(): number | undefined {
    return this.#waiting[0]?.at;
  }

  add(cut: Cut): void {
    this.latest = cut;
    if (this.#waiting.length >= mostWaiting) this.#waiting = this.#waiting.filter((_, at) => at % 2 === 0);
    this.#waiting.push(cut);
  }

  /** Notes that all before `offset` has been read. */
  advance(offset: number): void {
    // What retention has removed will never be read.
    const position = Math.max(offset, this.latest?.extents[this.#partition]?.start ?? 0);
    while (this.#waiting[0] !== undefined && this.endOf(this.#waiting[0]) <= position)
      this.passed = this.#waiting.shift();
  }

  endOf({ extents }: Cut): number {
    return extents[this.#partition]?.end ?? Number.POSITIVE_INFINITY;
  }

  /** Of every origin that the latest cut names, what the reader has been shown to have. */
  bounds(): Bounds {
    const bounds = new Map(this.passed?.bounds);
    for (const [origin, { kind, optional, vacant }] of this.latest?.bounds ?? [])
      bounds.set(origin, { ...(bounds.get(origin) ?? { ...unknown, kind, optional }), vacant });
    return bounds;
  }
}
