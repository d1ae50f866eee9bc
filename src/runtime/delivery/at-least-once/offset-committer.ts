import { setImmediate } from "node:timers/promises";
import { partitionKey } from "../../../log/partition-key.ts";
import { systemTime } from "../../clock.ts";
import type { InletPartition } from "../../inlets/inlet-partition.ts";
import type { InletReader } from "../../inlets/inlet-reader.ts";
import type { StreamletParts } from "../delivery-mode.ts";
import type { GroupMember } from "../group-member.ts";

/** About this much work is repeated after a crash. */
const commitEvery = 1000;

type Offsets = readonly (readonly [partition: InletPartition, offset: number])[];

/** Tells an inlet's group how far it is done. At most once, a record counts as soon as it is taken. */
export class OffsetCommitter {
  readonly #reader: InletReader;
  readonly #member: GroupMember;
  readonly #parts: StreamletParts;
  #latest: Promise<unknown> = Promise.resolve();
  #cancelTimer: (() => void) | undefined;
  #frozen: Offsets | undefined;

  constructor(reader: InletReader, member: GroupMember, parts: StreamletParts) {
    this.#reader = reader;
    this.#member = member;
    this.#parts = parts;
  }

  /** Call when a position may have moved. An idle inlet has no timer. */
  soon(): void {
    if (this.#frozen !== undefined || this.#reader.inlet.atMostOnce) return;
    this.#cancelTimer ??= this.#whenDue(async () => {
      await this.now();
      this.#cancelTimer = undefined;
      if (this.#moved().length > 0) this.soon();
    });
  }

  async now(): Promise<void> {
    await this.#inTurn(async () => {
      // The order gives at-least-once: positions first, then the flush that covers all that their records wrote.
      const moved = this.#moved();
      if (moved.length === 0) return false;
      await this.#parts.outlets.flush();
      return this.#send(moved);
    });
  }

  /** Commits records before they are taken. A clean stop gives back those that it did not reach. */
  ahead(partition: InletPartition, offset: number): Promise<boolean> {
    return this.#inTurn(() => this.#send([[partition, offset]]));
  }

  freeze(): void {
    this.#cancelTimer?.();
    this.#frozen = this.#offsets();
  }

  /** Windows downstream close only once a commit shows how far this has come, so those are made as often as transactions. */
  #whenDue(commit: () => Promise<void>): () => void {
    const { pipeline, commitInterval } = this.#parts;
    const run = (): void => void commit().catch(pipeline.fail);
    if (!pipeline.isFollowed) return pipeline.time.after(commitEvery, run);
    if (commitInterval > 0) return systemTime.after(commitInterval, run);
    pipeline.tracked(() => setImmediate().then(commit)).catch(pipeline.fail);
    return () => {};
  }

  /** One at a time, so that an older commit cannot overtake a newer one. */
  #inTurn(commit: () => Promise<boolean>): Promise<boolean> {
    const outcome = this.#latest.then(commit);
    this.#latest = outcome;
    return outcome;
  }

  async #send(offsets: Offsets): Promise<boolean> {
    const membership = await this.#member.membership();
    const owned = offsets.filter(([each]) => this.#reader.partitions.get(partitionKey(each)) === each);
    const positions = owned.map(([{ topic, partition }, offset]) => ({ topic, partition, offset }));
    if (owned.length === 0 || !(await membership?.commit(positions))) return false;
    for (const [partition, offset] of owned) partition.committed = offset;
    return true;
  }

  #offsets(): Offsets {
    const { partitions, inlet } = this.#reader;
    return [...partitions.values()].map((each) => [each, inlet.atMostOnce ? each.next : each.done]);
  }

  #moved(): Offsets {
    return (this.#frozen ?? this.#offsets()).filter(([{ committed }, offset]) => offset !== committed);
  }
}
