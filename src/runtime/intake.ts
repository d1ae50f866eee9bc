import { type Deferred, deferred } from "../log/deferred.ts";
import type { GroupListener, Membership, Position, RecordBatch, StoredRecord } from "../log/log.ts";
import { failure, messageOf } from "../problems/problem.ts";
import type { InletBinding } from "../streamlet/binding.ts";
import type { Port } from "../streamlet/ports.ts";
import { Commits } from "./commits.ts";
import { Delivery, Progress } from "./progress.ts";
import { type Decode, type RecordReader, readerFor } from "./record-reader.ts";
import type { Gate } from "./streams/gate.ts";
import type { Pipeline, Receiver } from "./streams/pipeline.ts";
import { type Connect, openTopic } from "./topics.ts";

export interface IntakeParts {
  readonly pipeline: Pipeline;
  readonly gate: Gate;
  readonly push: Receiver<unknown>;
  readonly flushOutputs: () => Promise<void>;
  readonly fail: (thrown: unknown) => void;
}

/** One inlet at work: a member of its consumer group that feeds records into the inlet's stream. */
export class Intake implements GroupListener {
  readonly commits: Commits;
  /** Records taken since the start. */
  taken = 0;
  readonly #parts: IntakeParts;
  readonly #partitions = new Map<number, Progress>();
  #reader!: RecordReader<unknown>;
  #membership: Membership | undefined;
  /** Changes when partitions are taken away, which cuts the batch in hand short. */
  #generation = 0;
  #stopped = false;
  #left = false;
  #drained: Deferred | undefined;

  constructor(parts: IntakeParts) {
    this.#parts = parts;
    this.commits = new Commits(parts.pipeline.time, this.#partitions, parts.flushOutputs, parts.fail);
  }

  get connected(): boolean {
    return this.#membership?.connected ?? false;
  }

  /** Whether every record taken is done. */
  get idle(): boolean {
    return [...this.#partitions.values()].every(({ idle }) => idle);
  }

  async join(port: Port, { topic, group, writers }: InletBinding, connect: Connect): Promise<void> {
    const log = await openTopic(connect, topic, "consumer");
    if (this.#stopped) return;
    this.#reader = readerFor(log, port.schema, writers);
    this.#membership = await log.join({ id: group, topics: [topic.name], properties: topic.consumer }, this);
    this.commits.sendTo(this.#membership);
    if (this.#left) await this.#membership.leave();
  }

  assigned(positions: readonly Position[]): void {
    this.#partitions.clear();
    for (const position of positions) {
      this.#partitions.set(position.partition, new Progress(position, () => this.#onFinished()));
    }
  }

  async received({ partition, records, next }: RecordBatch): Promise<void> {
    const { pipeline, gate } = this.#parts;
    const progress = this.#partitions.get(partition) as Progress;
    const generation = this.#generation;
    for (const record of records) {
      // One record passes after each wait, even if the gate has shut again, so merged inlets take turns.
      if (gate.shut) await this.#wait();
      const decode = this.#reader.decoderFor(record) ?? (await pipeline.track(() => this.#load(record)));
      if (generation !== this.#generation) return;
      if (this.#stopped || pipeline.halted || decode === undefined) return never();
      this.#deliver(record, decode, progress);
    }
    if (this.#stopped || pipeline.halted) return never();
    progress.passTo(next);
    this.commits.soon();
  }

  async revoked(lost: boolean): Promise<void> {
    this.#generation++;
    this.#parts.gate.wake();
    if (!lost) {
      await this.drain();
      await this.commits.now().catch(this.#parts.fail);
    }
    this.#partitions.clear();
    this.#onFinished();
  }

  failed(error: Error): void {
    this.#parts.fail(error);
  }

  /** Takes no more records. */
  stop(): void {
    this.#stopped = true;
  }

  /** Resolves when every record taken is done. */
  drain(): Promise<void> {
    this.#drained ??= deferred();
    const drained = this.#parts.pipeline.hurryUntil(this.#drained.promise);
    this.#onFinished();
    return drained;
  }

  async leave(): Promise<void> {
    this.#left = true;
    await this.#membership?.leave();
  }

  #wait(): Promise<void> {
    this.commits.soon();
    return this.#parts.gate.wait();
  }

  async #load(record: StoredRecord): Promise<Decode<unknown> | undefined> {
    try {
      return await this.#reader.load(record);
    } catch (thrown) {
      this.#parts.fail(thrown);
      return undefined;
    }
  }

  #deliver(record: StoredRecord, decode: Decode<unknown>, progress: Progress): void {
    const { pipeline, push } = this.#parts;
    const delivery = new Delivery(record, progress);
    this.taken++;
    try {
      // A tombstone has no record to give.
      if (record.value === null) delivery.release();
      else pipeline.forward(push, decode(record.value), delivery);
    } catch (cause) {
      const problem = failure(
        "record-undecodable",
        `Cannot decode ${delivery.describe()}: ${messageOf(cause)}`,
        {
          hint: "Check that whoever writes to the topic uses the schema that the blueprint declares.",
          cause,
        },
      );
      pipeline.fail(problem, delivery);
    }
    progress.delivered(delivery);
  }

  #onFinished(): void {
    this.commits.soon();
    if (this.#drained === undefined || !this.idle) return;
    this.#drained.resolve();
    this.#drained = undefined;
  }
}

/** Keeps the log from sending further batches, which would be passed over unread. */
function never(): Promise<void> {
  return new Promise(() => {});
}
