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

  /** Resolves once all that the topic held is handled. */
  async start(): Promise<void> {
    const reader = this.#reader;
    const { topic, start = "earliest" } = this.#binding;
    const { signal } = this.#left;
    const log = await reader.open(this.#binding, this.#parts.topics);
    if (reader.stopped) return;
    const positions = [...(await positionsAt(log, topic.name, start))];
    // No dead letters: every replica would write them again at every start.
    reader.assign(positions, { onProgress() {}, deadLetter: undefined });

    const read = async (follow: boolean): Promise<void> => {
      try {
        for await (const batch of await log.read(topic.name, { from: [...positions], follow, signal })) {
          await reader.read(batch);
          positions[batch.partition] = { topic: topic.name, partition: batch.partition, offset: batch.next };
        }
      } catch (thrown) {
        if (!signal.aborted) throw thrown;
      }
    };
    await read(false);
    read(true).catch(this.#parts.pipeline.fail);
    this.connected = true;
    await reader.finish();
  }

  stop(): void {
    this.#reader.stop();
  }

  drain(): Promise<void> {
    return this.#reader.drain();
  }

  freeze(): void {}

  async commit(): Promise<void> {}

  async leave(): Promise<void> {
    this.#left.abort();
  }
}
