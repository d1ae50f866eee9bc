import type { Log, StoredRecord } from "../../log/log.ts";
import type { InletBinding } from "../../streamlet/binding.ts";
import type { InletPartition } from "../inlets/inlet-partition.ts";
import { originPartitionOf } from "../topics/headers.ts";
import { type Provenance, partitionOrigin, provenanceReader } from "../topics/provenance.ts";
import { type Bound, type Bounds, type Cut, CutQueue, drained, unknown } from "./cut.ts";
import { LookAhead } from "./look-ahead.ts";
import type { UpstreamTracker } from "./upstream-tracker.ts";

/** How complete a task's input is, at one moment. */
export interface Completeness {
  /** Undefined until anything is known of what lies upstream. */
  readonly bounds: Bounds | undefined;
  /** For an origin that `bounds` lacks, such as a producer that has been removed. */
  readonly other: Bound;
  /** When the bounds were true. */
  readonly at: number;
  /** Records within the bounds that are not handled yet: the least position of each origin that has any. */
  readonly unread: ReadonlyMap<string, Pick<Provenance, "kind" | "from">>;
}

export interface OpenInlet {
  readonly log: Log;
  readonly binding: InletBinding;
  /** How many partitions feed each of its own: more than one behind a repartition topic. */
  readonly sourcePartitions: number;
}

const mostDates = 64;

/** One task's partition of one inlet, beside the cuts of its topic. */
export class InputProgress {
  readonly input: InletPartition;
  readonly tracker: UpstreamTracker;
  readonly sourcePartitions: number;
  /** Whether it waits for time to catch up with it. */
  paused = false;
  readonly #binding: InletBinding;
  readonly #cuts: CutQueue;
  readonly #lookAhead: LookAhead;
  #lookingAhead = false;
  /** All before each offset had been written by that time. */
  #dates: { readonly end: number; readonly at: number }[] = [];

  constructor(
    { log, binding, sourcePartitions }: OpenInlet,
    input: InletPartition,
    tracker: UpstreamTracker,
  ) {
    this.sourcePartitions = sourcePartitions;
    this.input = input;
    this.tracker = tracker;
    this.#binding = binding;
    this.#cuts = new CutQueue(input.partition);
    const provenanceOf = provenanceReader();
    this.#lookAhead = new LookAhead(
      log,
      input,
      (record) => (binding.relayed && provenanceOf(record)) || this.#asWritten(record),
    );
  }

  /** Whether its partition has the records of just one origin, in their order. */
  get direct(): boolean {
    return !this.#binding.relayed && this.#binding.repartitions === undefined;
  }

  /** Whether it has handled all that its origins had at some poll. */
  get caughtUp(): boolean {
    const { bounds } = this.completeness();
    return (
      bounds !== undefined && [...bounds.values()].every(({ drainedAt }) => drainedAt > unknown.drainedAt)
    );
  }

  /** A time by which all that has been taken was written; infinite if none is known. */
  get writtenBy(): number {
    this.#dates = this.#dates.filter(({ end }) => end >= this.input.next);
    return this.#dates[0]?.at ?? Number.POSITIVE_INFINITY;
  }

  /** The origin of records that are in their source's order: its own partition, or one that was repartitioned. */
  orderedOrigin(index: number): string {
    const topic = this.#binding.repartitions?.topic.name;
    return partitionOrigin(topic === undefined ? this.input : { topic, partition: index });
  }

  add(cut: Cut): void {
    // A broker that has just started may not know the partition. Such a cut could never be passed.
    if (cut.extents[this.input.partition] === undefined) return;
    // The last cut's end: a cut's own is read a moment after its time.
    const end = this.#cuts.latest && this.#cuts.endOf(this.#cuts.latest);
    if (end !== undefined && end !== this.#dates.at(-1)?.end) {
      if (this.#dates.length >= mostDates) this.#dates.pop();
      this.#dates.push({ end, at: cut.at });
    }
    this.#cuts.add(cut);
  }

  completeness(): Completeness {
    const { done } = this.input;
    const cuts = this.#cuts;
    cuts.advance(Math.max(done, this.#lookAhead.through));
    const { passed, latest } = cuts;
    const bounds = new Map(cuts.bounds());
    if (latest !== undefined) {
      const own = passed && { ...passed.own, frontier: cuts.endOf(passed) };
      bounds.set(partitionOrigin(this.input), own ?? { ...unknown, optional: latest.own.optional });
    }
    return {
      bounds: latest && bounds,
      other: passed === undefined ? unknown : drained(passed.at),
      at: passed?.at ?? Number.POSITIVE_INFINITY,
      unread: this.#lookAhead.unread(done),
    };
  }

  /** Undefined if it would show nothing new. */
  lookAhead(signal: AbortSignal): Promise<void> | undefined {
    if (this.direct || this.#lookingAhead || this.#cuts.behindSince === undefined) return undefined;
    this.#lookingAhead = true;
    return this.#lookAhead.read(this.input.done, signal).finally(() => {
      this.#lookingAhead = false;
    });
  }

  #asWritten(record: StoredRecord): Provenance {
    const origin = this.#binding.relayed
      ? partitionOrigin(this.input)
      : this.orderedOrigin(originPartitionOf(record) ?? 0);
    return { kind: "offsets", origin, from: record.offset, to: record.offset };
  }
}
