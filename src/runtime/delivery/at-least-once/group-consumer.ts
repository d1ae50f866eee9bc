import type { GroupListener, Log, Position, RecordBatch, Writer } from "../../../log/log.ts";
import { partitionKey } from "../../../log/partition-key.ts";
import type { InletBinding } from "../../../streamlet/binding.ts";
import type { ReaderHooks } from "../../inlets/inlet-partition.ts";
import type { InletReader } from "../../inlets/inlet-reader.ts";
import { deadLetterLimits, deadLetterWriter } from "../../topics/dead-letters.ts";
import type { BoundInlet, Consumer, StreamletParts } from "../delivery-mode.ts";
import { GroupMember } from "../group-member.ts";
import type { InletAlignment } from "../partition-aligner.ts";
import { OffsetCommitter } from "./offset-committer.ts";
import { subscribe } from "./subscribe.ts";

/** Feeds one inlet from its own consumer group. */
export class GroupConsumer implements Consumer, GroupListener {
  readonly #reader: InletReader;
  readonly #binding: InletBinding;
  readonly #parts: StreamletParts;
  readonly #member = new GroupMember();
  readonly #committer: OffsetCommitter;
  readonly #alignment: InletAlignment;
  #log!: Log;
  #hooks!: ReaderHooks;

  constructor({ reader, binding }: BoundInlet, parts: StreamletParts) {
    this.#reader = reader;
    this.#binding = binding;
    this.#parts = parts;
    this.#committer = new OffsetCommitter(reader, this.#member, parts);
    this.#alignment = parts.aligner.addInlet(reader.node);
  }

  get connected(): boolean {
    return this.#member.connected;
  }

  async start(): Promise<void> {
    const { topics, pipeline } = this.#parts;
    const log = await this.#reader.open(this.#binding, topics);
    if (this.#reader.stopped) return;
    this.#log = log;
    let writer: Promise<Writer> | undefined;
    this.#hooks = {
      onProgress: () => this.#committer.soon(),
      deadLetter: deadLetterWriter(log, this.#binding, topics.now, async (letter) => {
        writer ??= log.writer([letter.topic], deadLetterLimits);
        await (await writer).append(letter.topic, letter);
      }),
    };
    await this.#member.join((left) =>
      subscribe(log, this.#binding, this, pipeline.time, left, this.#alignment.gate),
    );
  }

  assigned(positions: readonly Position[]): void {
    this.#reader.assign(positions, this.#hooks);
    this.#alignment.assign(this.#log, positions);
  }

  received(batch: RecordBatch): Promise<void> {
    const reader = this.#reader;
    const partition = reader.partitions.get(partitionKey(batch));
    const commitsFirst = reader.inlet.atMostOnce && !reader.stopped && partition?.revoked === false;
    return this.#alignment.read(batch, async () => {
      if (commitsFirst && !(await this.#committer.ahead(partition, batch.next))) return;
      await reader.read(batch, partition);
    });
  }

  async revoked(lost: boolean): Promise<void> {
    const reader = this.#reader;
    reader.revoke();
    this.#alignment.revoke();
    if (!lost) await reader.drain();
    reader.abandon();
    await reader.closeStages();
    if (!lost) await this.commit().catch(this.#parts.pipeline.fail);
    reader.unassign();
  }

  failed(error: Error): void {
    this.#parts.pipeline.fail(error);
  }

  drain(): Promise<void> {
    return this.#reader.drain();
  }

  freeze(): void {
    this.#committer.freeze();
  }

  commit(): Promise<void> {
    return this.#committer.now();
  }

  leave(): Promise<void> {
    this.#alignment.revoke();
    return this.#member.leave();
  }
}
