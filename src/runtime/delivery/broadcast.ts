import type { Log } from "../../log/log.ts";
import type { InletBinding } from "../../streamlet/binding.ts";
import type { InletReader } from "../inlets/inlet-reader.ts";
import { positionsAt } from "../topics/start-position.ts";
import type { BoundInlet, Consumer, StreamletParts } from "./delivery-mode.ts";

/** Reads every partition, outside any group and afresh at each start. It commits nothing, so it serves either mode. */
export class BroadcastConsumer implements Consumer {
  connected = false;
  readonly #reader: InletReader;
  readonly #binding: InletBinding;
  readonly #parts: StreamletParts;
  readonly #left = new AbortController();

  constructor({ reader, binding }: BoundInlet, parts: StreamletParts) {
    this.#reader = reader;
    this.#binding = binding;
    this.#parts = parts;
  }

  /** Resolves once all that the topic held has been taken. */
  async start(): Promise<void> {
    const log = await this.#reader.open(this.#binding, this.#parts.topics);
    if (this.#reader.stopped) return;
    await this.#catchUp(log).catch((thrown) => {
      if (!this.#left.signal.aborted) throw thrown;
    });
  }

  drain(): Promise<void> {
    return this.#reader.drain();
  }

  async leave(): Promise<void> {
    this.#left.abort();
  }

  async #catchUp(log: Log): Promise<void> {
    const { topic, group, start = "earliest" } = this.#binding;
    const { signal } = this.#left;
    const positions = [...(await positionsAt(log, topic.name, start))];
    // No dead letters: every replica would write them again at every start.
    this.#reader.assign(positions, { onProgress() {} });
    const read = async (follow: boolean): Promise<void> => {
      const batches = await log.read(topic.name, { from: [...positions], follow, consumer: group, signal });
      for await (const batch of batches) {
        await this.#reader.read(batch);
        positions[batch.partition] = { topic: topic.name, partition: batch.partition, offset: batch.next };
      }
    };
    await read(false);
    read(true).catch((thrown) => signal.aborted || this.#parts.pipeline.fail(thrown));
    this.connected = true;
  }
}
