import { compareText, getOrCreate } from "../../common/collections.ts";
import { Notifier } from "../../common/promises.ts";
import { type Random, seededRandom } from "../../common/random.ts";
import type { Position } from "../log.ts";
import { partitionKey } from "../partition-key.ts";
import { BATCH_RECORDS } from "./memory-topic.ts";

/** One partition, as one consumer reads it. */
interface Lane {
  readonly consumer: string;
  readonly name: string;
  /** The consumer may read up to here. */
  released: number;
  end: number;
  /** In steps. */
  stalledUntil: number;
}

/** The chances that a partition whose turn has come stalls instead, and that all of its consumer's do. */
const stallChance = { partition: 0.2, consumer: 0.05 };
/** In batches that others get meanwhile: enough for them to finish a test's backlog. */
const longestStall = 1000;

/**
 * Holds records back from consumers, and lets them have one batch at each `step`. A seed decides whose batch it is,
 * from which partition and how large, and which partitions stall.
 */
export class Interleaving {
  /** Told when a consumer starts to wait for a step. */
  readonly needed = new Notifier();
  readonly #random: Random;
  readonly #wake: () => void;
  readonly #lanes = new Map<Position, Lane>();
  readonly #waiting = new Set<Lane>();
  #steps = 0;

  /** `wake` has the consumers ask for their `limit` again. */
  constructor(seed: number, wake: () => void) {
    this.#random = seededRandom(String(seed));
    this.#wake = wake;
  }

  /** Whether a consumer waits for a step. One that has not taken its last batch, as it is paused, does not. */
  get holding(): boolean {
    return this.#waiting.size > 0;
  }

  /** How far a consumer may read a partition that ends at `end`. Each `cursor` is known by its identity. */
  limit(consumer: string, cursor: Position, end: number): number {
    const lane = getOrCreate(this.#lanes, cursor, () => {
      const name = `${consumer} ${partitionKey(cursor)}`;
      return { consumer, name, released: cursor.offset, end, stalledUntil: 0 };
    });
    lane.end = end;
    if (cursor.offset === lane.released && lane.released < end) {
      this.#waiting.add(lane);
      this.needed.notify();
    }
    return lane.released;
  }

  step(): void {
    if (!this.holding) return;
    const lane = this.#choose();
    lane.released += this.#upTo(Math.min(lane.end - lane.released, BATCH_RECORDS));
    this.#waiting.delete(lane);
    this.#steps++;
    this.#wake();
  }

  #choose(): Lane {
    // By name, as the order in which consumers started is not the seed's to decide.
    const waiting = [...this.#waiting].sort((a, b) => compareText(a.name, b.name));
    for (;;) {
      // If all have stalled, the first stall to end does so now.
      this.#steps = Math.max(this.#steps, Math.min(...waiting.map(({ stalledUntil }) => stalledUntil)));
      const lane = this.#random.pick(waiting.filter(({ stalledUntil }) => stalledUntil <= this.#steps));
      const stalling = this.#stallingWith(lane);
      if (stalling.length === 0) return lane;
      const until = this.#steps + this.#upTo(longestStall);
      for (const each of stalling) each.stalledUntil = Math.max(each.stalledUntil, until);
    }
  }

  #stallingWith(lane: Lane): Lane[] {
    const draw = this.#random.number(0, 1);
    if (draw < stallChance.partition) return [lane];
    if (draw >= stallChance.partition + stallChance.consumer) return [];
    return [...this.#lanes.values()].filter(({ consumer }) => consumer === lane.consumer);
  }

  /** From 1 to `most`, with each order of magnitude as likely as any other. */
  #upTo(most: number): number {
    return Math.floor((most + 1) ** this.#random.number(0, 1));
  }
}
