import { isPromiseLike } from "../../common/promises.ts";
import type { Partition, PartitionWriter, Positioned } from "../../streamlet/partitions.ts";
import type { InletNode, InputPartition, InputRecord } from "./inlet-node.ts";
import type { Pipeline } from "./pipeline.ts";
import type { RecordContext } from "./record-context.ts";

export type OpenWriter<T> = (partition: Partition) => PartitionWriter<T> | PromiseLike<PartitionWriter<T>>;

export interface Writing<T> extends Positioned<T> {
  readonly context: RecordContext;
}

/** Keeps a writer for each partition that these inlets own. Returns what hands one a record. */
export function partitionWriters<T>(
  pipeline: Pipeline,
  inlets: readonly InletNode[],
  within: number,
  open: OpenWriter<T>,
): (writing: Writing<T>) => unknown {
  const writers = new Map<InputPartition, ManagedWriter<T>>();
  for (const inlet of inlets) {
    inlet.rebalanceListeners.push({
      assigned(input, partition) {
        writers.set(input, new ManagedWriter(pipeline, within, open, partition));
      },
      async revoked() {
        const leaving = [...writers].filter(([input]) => input.inlet === inlet);
        for (const [input] of leaving) writers.delete(input);
        await Promise.all(leaving.map(([, writer]) => writer.close()));
      },
    });
  }
  pipeline.onFlush(() => {
    for (const writer of writers.values()) writer.commit();
  });
  return (writing) => {
    const writer = writers.get((writing.context.inputs[0] as InputRecord).from);
    return writer === undefined ? writing.context.hold() : writer.write(writing);
  };
}

/** One partition's writer, from the partition's coming to its going. */
class ManagedWriter<T> {
  readonly #pipeline: Pipeline;
  readonly #within: number;
  readonly #open: OpenWriter<T>;
  readonly #partition: Partition;
  #writer: PartitionWriter<T> | undefined;
  /** The oldest record since the last commit. The position waits for it, so the others need not be kept. */
  #oldest: RecordContext | undefined;
  #latest: Writing<T> | undefined;
  #cancelTimer: (() => void) | undefined;
  #turn: Promise<unknown> | undefined;
  #broken = false;
  #closing = false;

  constructor(pipeline: Pipeline, within: number, open: OpenWriter<T>, partition: Partition) {
    this.#pipeline = pipeline;
    this.#within = within;
    this.#open = open;
    this.#partition = partition;
    this.#openAt(partition.start);
  }

  write(writing: Writing<T>): unknown {
    const { record, position, context } = writing;
    const latest = this.#latest;
    if (latest !== undefined && position.offset <= latest.position.offset && context !== latest.context) {
      // The topic was cut back or made anew. To a writer that is another partition.
      this.commit();
      this.#closeWriter();
      this.#openAt(position.offset);
    }
    this.#latest = writing;
    return this.#inTurn(() => {
      if (this.#writer === undefined || this.#broken) return context.hold();
      const outcome = this.#writer.write(record, position);
      return isPromiseLike(outcome) ? outcome.then(() => this.#written(context)) : this.#written(context);
    });
  }

  commit(): void {
    this.#vital(async () => {
      const oldest = this.#oldest;
      if (oldest === undefined || oldest.abandoned || this.#broken || this.#pipeline.halted) return;
      this.#oldest = undefined;
      this.#cancelTimer?.();
      await this.#writer?.commit();
      oldest.release();
    });
  }

  /** It waits for an opening that is under way, which could otherwise shut out the partition's next owner. */
  async close(): Promise<void> {
    this.#closing = true;
    this.#closeWriter();
    await this.#turn;
  }

  #written(context: RecordContext): void {
    if (this.#oldest === undefined) {
      context.hold();
      this.#oldest = context;
      this.#cancelTimer = this.#pipeline.time.after(this.#within, () => this.commit());
    }
    if (this.#writer?.full || this.#pipeline.flushing) this.commit();
  }

  #openAt(start: number): void {
    this.#vital(async () => {
      if (!this.#broken) this.#writer = await this.#open({ ...this.#partition, start });
    });
  }

  #closeWriter(): void {
    this.#vital(async () => {
      const writer = this.#writer;
      this.#writer = undefined;
      this.#cancelTimer?.();
      await writer?.close?.();
    });
  }

  /** Work without which the writer cannot go on. Once the partition is another's, its failure costs nothing. */
  #vital(work: () => Promise<void>): void {
    const guarded = (): Promise<void> =>
      work().catch((thrown) => {
        this.#broken = true;
        if (!this.#closing) this.#pipeline.fail(thrown);
      });
    this.#pipeline.tracked(() => this.#inTurn(guarded));
  }

  /** At once, and without a promise, if nothing is under way. */
  #inTurn(work: () => unknown): unknown {
    const result = this.#turn === undefined ? work() : this.#turn.then(work);
    if (!isPromiseLike(result)) return undefined;
    const outcome = Promise.resolve(result);
    const ended = (): void => {
      if (this.#turn === turn) this.#turn = undefined;
    };
    const turn = outcome.then(ended, ended);
    this.#turn = turn;
    return outcome;
  }
}
