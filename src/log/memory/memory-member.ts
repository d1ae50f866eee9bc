import { setImmediate } from "node:timers/promises";
import { deferred } from "../../common/promises.ts";
import { errorOf } from "../../problems/problem.ts";
import type { GroupListener, GroupSpec, Position, TopicPartition } from "../log.ts";
import { PausedPartitions } from "../paused-partitions.ts";
import type { MemoryTopic } from "./memory-topic.ts";

interface Cursor extends TopicPartition {
  readonly stored: MemoryTopic;
  offset: number;
}

/** How far a consumer may read the partition that its cursor is in. */
export type ReadLimit = (consumer: string, cursor: Position) => number;

/** Hands one member of a group the records of its partitions. */
export class MemoryMember {
  readonly topics: readonly string[];
  readonly reset: string | undefined;
  readonly joined = deferred();
  readonly #gone = deferred();
  readonly #listener: GroupListener;
  readonly #expel: () => void;
  readonly #limitOf: (cursor: Cursor) => number;
  readonly #assignOnly: boolean;
  readonly #paused: PausedPartitions;
  /** Undefined between assignments. */
  #cursors: Cursor[] | undefined;
  #started = false;
  #stopped = false;
  #revoking = false;
  #pumping = false;
  #receiving = false;

  constructor(spec: GroupSpec, listener: GroupListener, limit: ReadLimit, expel: () => void) {
    this.topics = spec.topics;
    this.reset = spec.properties?.["auto.offset.reset"]?.trim().toLowerCase();
    this.#listener = listener;
    this.#expel = expel;
    this.#limitOf = (cursor) => limit(spec.id, cursor);
    this.#assignOnly = spec.assignOnly ?? false;
    this.#paused = new PausedPartitions(spec.gate, () => this.wake());
  }

  get active(): boolean {
    return this.#cursors !== undefined && !this.#revoking;
  }

  get quiet(): boolean {
    return this.#receiving || this.#behind() === undefined;
  }

  owns({ topic, partition }: TopicPartition): boolean {
    return this.#cursors?.some((own) => own.topic === topic && own.partition === partition) ?? false;
  }

  assign(findPositions: () => Position[], topicNamed: (name: string) => MemoryTopic): void {
    try {
      const positions = findPositions();
      this.#cursors = positions.map((position) => ({ ...position, stored: topicNamed(position.topic) }));
      this.#listener.assigned(positions);
      this.#started = true;
      this.joined.resolve();
      this.wake();
    } catch (error) {
      this.joined.reject(error);
      this.#fail(error);
    }
  }

  async revoke(): Promise<void> {
    if (this.#cursors === undefined) return;
    this.#revoking = true;
    try {
      await Promise.race([this.#listener.revoked(false), this.#gone.promise]);
    } catch (error) {
      this.#fail(error);
    }
    this.#cursors = undefined;
    this.#revoking = false;
  }

  stop(): void {
    this.#stopped = true;
    this.#cursors = undefined;
    this.#gone.resolve();
  }

  wake(): void {
    if (!this.#pumping && this.#behind() !== undefined) this.#pump().catch((error) => this.#fail(error));
  }

  async #pump(): Promise<void> {
    this.#pumping = true;
    for (;;) {
      // A turn of the event loop for each batch, so that a cycle of streamlets cannot starve it.
      await setImmediate();
      const cursor = this.#behind();
      if (cursor === undefined) break;
      if (!this.#paused.admit(cursor)) continue;
      // To the back of the line: a busy partition must not hold up the others.
      this.#cursors?.push(...this.#cursors.splice(this.#cursors.indexOf(cursor), 1));
      const batch = cursor.stored.batch(cursor.partition, cursor.offset, this.#limitOf(cursor));
      cursor.offset = batch.next;
      this.#receiving = true;
      await this.#listener.received(batch);
      this.#receiving = false;
    }
    this.#pumping = false;
  }

  #behind(): Cursor | undefined {
    if (!this.active || this.#assignOnly) return undefined;
    return this.#cursors?.find((each) => each.offset < this.#limitOf(each) && !this.#paused.has(each));
  }

  #fail(error: unknown): void {
    if (this.#stopped) return;
    this.#expel();
    if (this.#started) this.#listener.failed(errorOf(error));
  }
}
