import { setImmediate } from "node:timers/promises";
import { Notifier } from "../../../common/promises.ts";
import type { PartitionGate, Position, RecordBatch } from "../../log.ts";
import { partitionKey } from "../../partition-key.ts";
import { PausedPartitions } from "../../paused-partitions.ts";
import { RecordDecoder } from "../batch/record-decoder.ts";
import type { Cluster } from "../network/cluster.ts";
import { LeaderRouter } from "../network/leader-router.ts";
import type { NetworkClient } from "../network/network-client.ts";
import type { ConsumerSettings } from "../properties/role-settings.ts";
import { CODE, errorForCode, RetriableError, requireSuccess } from "../protocol/errors.ts";
import { type FetchedPartition, fetchRequest } from "../protocol/fetch.ts";
import { describePartition } from "../protocol/requests.ts";
import { type CompletedFetch, decodeFetch, toCompletedFetch } from "./completed-fetch.ts";
import { PollSizer } from "./poll-sizer.ts";

/** The part of a partition to read. */
export interface OffsetRange extends Position {
  /** Infinite to follow the partition for ever. */
  readonly until: number;
}

/** Where to go on when the partition no longer has, or never had, the offset of `lost`. It may throw instead. */
export type ResetOffset = (lost: Position) => Promise<number>;

type Cursor = Omit<OffsetRange, "offset"> & { offset: number };

interface QueuedFetch {
  readonly cursor: Cursor;
  readonly completed: CompletedFetch;
  /** Set once its first batch is wanted. */
  decoding?: { readonly decoder: RecordDecoder; readonly batches: ReturnType<typeof decodeFetch> };
}

/** No further fetch is begun while this much waits to be decoded, not counting what paused partitions hold. */
const PREFETCH_BYTES = 1024 * 1024;
/** How long records are handed out before sockets and timers get a turn. */
const TURN_MS = 4;
/** The bounds of how long a broker may hold a fetch that leaves out a paused partition. */
const PAUSED_WAIT_MS = { least: 5, most: 100 };

/** Reads partitions ahead of their reader, so that the next answer travels while the last is worked on. */
export class Fetcher {
  readonly #settings: ConsumerSettings;
  readonly #timeoutMs: number;
  readonly #resetOffset: ResetOffset;
  readonly #network: NetworkClient;
  readonly #router: LeaderRouter<Cursor>;
  /** Those that are not read to their end, the longest unserved first: a broker fills its answer in this order. */
  readonly #cursors: Set<Cursor>;
  /** In the order of arrival, which is that of handing out but for paused partitions. */
  readonly #queue: QueuedFetch[] = [];
  readonly #paused: PausedPartitions;
  readonly #changed = new Notifier();
  /** Kept from one fetch to the next, so that equal headers go on sharing an array. */
  #spareDecoder: RecordDecoder | undefined;
  #lastPausedAt = 0;
  #failure: Error | undefined;

  constructor(
    cluster: Cluster,
    settings: ConsumerSettings,
    ranges: readonly OffsetRange[],
    resetOffset: ResetOffset,
    gate?: PartitionGate,
  ) {
    this.#settings = settings;
    this.#timeoutMs = cluster.settings.requestTimeoutMs + settings.fetchWaitMs;
    this.#resetOffset = resetOffset;
    this.#cursors = new Set(
      ranges.filter(({ offset, until }) => offset < until).map((each) => ({ ...each })),
    );
    this.#paused = new PausedPartitions(gate, () => {
      this.#changed.notify();
      this.#router.wakeup();
    });
    this.#network = cluster.openNetworkClient();
    this.#network.closed.addEventListener("abort", () => this.#changed.notify());
    this.#router = new LeaderRouter(cluster, this.#network, {
      waiting: () => this.#fetchable(),
      send: (leader, cursors) => this.#fetch(leader, cursors),
      failed: (error) => {
        this.#failure = error;
      },
    });
  }

  /** Ends when every range is read, on `close`, or on `signal`. */
  async *batches(signal?: AbortSignal): AsyncGenerator<RecordBatch> {
    const close = (): void => this.close();
    if (signal?.aborted) close();
    signal?.addEventListener("abort", close);
    const { closed } = this.#network;
    const sizer = new PollSizer(this.#settings.batchRecords);
    let turnBegan = performance.now();
    this.#router.wakeup();
    try {
      while (!closed.aborted && this.#queue.length + this.#cursors.size > 0) {
        const queued = this.#nextAdmitted();
        if (queued === undefined) {
          await this.#changed.wait();
          turnBegan = performance.now();
          continue;
        }
        const batch = await this.#decode(queued, sizer);
        if (closed.aborted) break;
        const handedAt = performance.now();
        yield batch;
        sizer.observe(batch.records.length, performance.now() - handedAt);
        if (performance.now() - turnBegan < TURN_MS) continue;
        await setImmediate();
        turnBegan = performance.now();
      }
      if (this.#failure !== undefined) throw this.#failure;
    } finally {
      signal?.removeEventListener("abort", close);
      close();
    }
  }

  close(): void {
    this.#network.close();
  }

  #nextAdmitted(): QueuedFetch | undefined {
    for (const queued of this.#queue) {
      if (this.#paused.has(queued.cursor)) continue;
      if (this.#paused.admit(queued.cursor)) return queued;
      this.#lastPausedAt = performance.now();
      // Its bytes no longer count against the others.
      this.#router.wakeup();
    }
    return undefined;
  }

  async #decode(queued: QueuedFetch, sizer: PollSizer): Promise<RecordBatch> {
    if (queued.decoding === undefined) {
      const decoder = this.#spareDecoder ?? new RecordDecoder();
      this.#spareDecoder = undefined;
      queued.decoding = { decoder, batches: decodeFetch(queued.completed, decoder, sizer) };
      this.#router.wakeup();
    }
    const { done, value } = await queued.decoding.batches.next();
    if (done) {
      this.#queue.splice(this.#queue.indexOf(queued), 1);
      this.#spareDecoder = queued.decoding.decoder;
    }
    return value;
  }

  #fetchable(): Cursor[] {
    let bytes = 0;
    for (const { cursor, completed, decoding } of this.#queue) {
      if (decoding === undefined && !this.#paused.has(cursor)) bytes += completed.size;
    }
    return bytes < PREFETCH_BYTES ? [...this.#cursors].filter((cursor) => !this.#paused.has(cursor)) : [];
  }

  /**
   * A broker takes one fetch at a time, so a partition that resumes must sit out the fetch of the quiet ones.
   * That is held about as long as the pause has lasted: short pauses stay short, and long ones cost few requests.
   */
  #fetchWaitMs(): number {
    const { fetchWaitMs } = this.#settings;
    if (this.#paused.size === 0) return fetchWaitMs;
    const pausedMs = Math.round(performance.now() - this.#lastPausedAt);
    return Math.min(Math.max(pausedMs, PAUSED_WAIT_MS.least), PAUSED_WAIT_MS.most, fetchWaitMs);
  }

  async #fetch(leader: string, cursors: readonly Cursor[]): Promise<Map<Cursor, RetriableError>> {
    const request = fetchRequest(cursors, { ...this.#settings, fetchWaitMs: this.#fetchWaitMs() });
    const response = await this.#network.send(leader, request, this.#timeoutMs);
    requireSuccess(response.errorCode, "hand out records");
    const asked = new Map(cursors.map((cursor) => [partitionKey(cursor), cursor]));
    const errors = new Map<Cursor, RetriableError>();
    for (const fetched of response.partitions) {
      const cursor = asked.get(partitionKey(fetched)) as Cursor;
      try {
        const completed =
          fetched.errorCode === CODE.none
            ? toCompletedFetch(fetched, cursor.offset, cursor.until)
            : await this.#resetPosition(cursor, fetched);
        if (completed !== undefined) this.#enqueue(cursor, completed);
      } catch (error) {
        if (!(error instanceof RetriableError)) throw error;
        errors.set(cursor, error);
      }
    }
    return errors;
  }

  /** An empty fetch that tells the reader where reading goes on, if the error allows it to. */
  async #resetPosition(
    { topic, partition, offset }: Cursor,
    { errorCode }: FetchedPartition,
  ): Promise<CompletedFetch> {
    const lost = { topic, partition, offset };
    if (errorCode !== CODE.offsetOutOfRange) throw errorForCode(errorCode, `read ${describePartition(lost)}`);
    const next = await this.#resetOffset(lost);
    return { ...lost, batches: [], size: 0, next, end: next };
  }

  #enqueue(cursor: Cursor, completed: CompletedFetch): void {
    cursor.offset = completed.next;
    this.#cursors.delete(cursor);
    if (cursor.offset < cursor.until) this.#cursors.add(cursor);
    this.#queue.push({ cursor, completed });
    this.#changed.notify();
  }
}
