import { setImmediate } from "node:timers/promises";
import { Notifier } from "../../../common/promises.ts";
import type { Position, RecordBatch } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import { RecordDecoder } from "../batch/record-decoder.ts";
import type { Cluster } from "../network/cluster.ts";
import { Dispatcher } from "../network/dispatcher.ts";
import type { Lane } from "../network/lane.ts";
import type { ConsumerSettings } from "../properties/roles.ts";
import { CODE, faultOf, PassingFault, requireSuccess } from "../protocol/faults.ts";
import { type FetchedPartition, fetchRequest } from "../protocol/fetch.ts";
import { describePartition } from "../protocol/requests.ts";
import { type Chunk, chunkOf, decodeChunk } from "./chunk.ts";
import { Pace } from "./pace.ts";

/** A stretch of a partition to read. */
export interface Stretch extends Position {
  /** Infinite to follow the partition for ever. */
  readonly until: number;
}

/** Where to go on when the partition no longer has, or never had, the offset of `lost`. It may throw instead. */
export type Relocate = (lost: Position) => Promise<number>;

type Cursor = Omit<Stretch, "offset"> & { offset: number };

/** No further fetch is begun while this much waits to be decoded. */
const PREFETCH_BYTES = 1024 * 1024;
/** How long records are handed out before sockets and timers get a turn. */
const TURN_MS = 4;

/** Reads partitions ahead of their reader, so that the next answer travels while the last is worked on. */
export class Fetcher {
  readonly #settings: ConsumerSettings;
  readonly #timeoutMs: number;
  readonly #relocate: Relocate;
  readonly #lane: Lane;
  readonly #dispatcher: Dispatcher<Cursor>;
  /** Those that are not read to their end, the longest unserved first: a broker fills its answer in this order. */
  readonly #cursors: Set<Cursor>;
  readonly #chunks: Chunk[] = [];
  readonly #changed = new Notifier();
  #queuedBytes = 0;
  #failure: Error | undefined;

  constructor(
    cluster: Cluster,
    settings: ConsumerSettings,
    stretches: readonly Stretch[],
    relocate: Relocate,
  ) {
    this.#settings = settings;
    this.#timeoutMs = cluster.settings.requestTimeoutMs + settings.fetchWaitMs;
    this.#relocate = relocate;
    this.#cursors = new Set(
      stretches.filter(({ offset, until }) => offset < until).map((each) => ({ ...each })),
    );
    this.#lane = cluster.openLane();
    this.#lane.closed.addEventListener("abort", () => this.#changed.notify());
    this.#dispatcher = new Dispatcher(cluster, this.#lane, {
      waiting: () => (this.#queuedBytes < PREFETCH_BYTES ? this.#cursors : []),
      exchange: (leader, cursors) => this.#fetch(leader, cursors),
      failed: (error) => {
        this.#failure = error;
      },
    });
  }

  /** Ends when every stretch is read, or on `close`. */
  async *batches(): AsyncGenerator<RecordBatch> {
    const { closed } = this.#lane;
    const decoder = new RecordDecoder();
    const pace = new Pace(this.#settings.batchRecords);
    let turnBegan = performance.now();
    this.#dispatcher.poke();
    try {
      while (!closed.aborted && this.#chunks.length + this.#cursors.size > 0) {
        const chunk = this.#chunks.shift();
        if (chunk === undefined) {
          await this.#changed.wait();
          turnBegan = performance.now();
          continue;
        }
        this.#queuedBytes -= chunk.size;
        this.#dispatcher.poke();
        for await (const batch of decodeChunk(chunk, decoder, pace)) {
          if (closed.aborted) break;
          const handedAt = performance.now();
          yield batch;
          pace.took(batch.records.length, performance.now() - handedAt);
          if (performance.now() - turnBegan < TURN_MS) continue;
          await setImmediate();
          turnBegan = performance.now();
        }
      }
      if (this.#failure !== undefined) throw this.#failure;
    } finally {
      this.close();
    }
  }

  close(): void {
    this.#lane.close();
  }

  async #fetch(leader: string, cursors: readonly Cursor[]): Promise<Map<Cursor, PassingFault>> {
    const answer = await this.#lane.send(leader, fetchRequest(cursors, this.#settings), this.#timeoutMs);
    requireSuccess(answer.errorCode, "hand out records");
    const asked = new Map(cursors.map((cursor) => [partitionKey(cursor), cursor]));
    const faults = new Map<Cursor, PassingFault>();
    for (const fetched of answer.partitions) {
      const cursor = asked.get(partitionKey(fetched)) as Cursor;
      try {
        const chunk =
          fetched.errorCode === CODE.none
            ? chunkOf(fetched, cursor.offset, cursor.until)
            : await this.#leap(cursor, fetched);
        if (chunk !== undefined) this.#enqueue(cursor, chunk);
      } catch (error) {
        if (!(error instanceof PassingFault)) throw error;
        faults.set(cursor, error);
      }
    }
    return faults;
  }

  /** An empty chunk that tells the reader where reading goes on, if the error allows it to. */
  async #leap({ topic, partition, offset }: Cursor, { errorCode }: FetchedPartition): Promise<Chunk> {
    const lost = { topic, partition, offset };
    if (errorCode !== CODE.offsetOutOfRange) throw faultOf(errorCode, `read ${describePartition(lost)}`);
    const next = await this.#relocate(lost);
    return { ...lost, batches: [], size: 0, next, end: next };
  }

  #enqueue(cursor: Cursor, chunk: Chunk): void {
    cursor.offset = chunk.next;
    this.#cursors.delete(cursor);
    if (cursor.offset < cursor.until) this.#cursors.add(cursor);
    this.#chunks.push(chunk);
    this.#queuedBytes += chunk.size;
    this.#changed.notify();
  }
}
