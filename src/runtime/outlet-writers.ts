import { failure } from "../problems/problem.ts";
import type { Emitter } from "../streamlet/stream.ts";
import { noteRefusal } from "./errors/refusals.ts";
import { Backpressure, type InletNode } from "./stages/inlet-node.ts";
import { PortStats } from "./stats.ts";
import type { RecordWriter } from "./topics/record-writer.ts";
import { currentTrace, parseTraceparent } from "./trace.ts";

/** A streamlet's outlets. While one is congested the inlets wait, and when one fails so does the streamlet. */
export class OutletWriters {
  readonly stats = new Map<string, PortStats>();
  readonly #writers: RecordWriter[] = [];
  readonly #names = new Map<unknown, string>();
  readonly #inlets: readonly InletNode[];
  readonly #fail: (thrown: unknown) => void;
  #closed = false;

  constructor(inlets: readonly InletNode[], fail: (thrown: unknown) => void) {
    this.#inlets = inlets;
    this.#fail = fail;
  }

  add(name: string, writer: RecordWriter): Emitter<unknown> {
    const stats = new PortStats();
    const backpressure = new Backpressure(this.#inlets);
    let lastAcknowledgement: Promise<void> | undefined;
    let congested = false;
    this.stats.set(name, stats);
    this.#writers.push(writer);

    const watchCongestion = (): void => {
      const congestion = writer.congestion();
      congested = congestion !== undefined;
      backpressure.set(congested);
      congestion?.then(watchCongestion);
    };

    const watch = (acknowledgement: Promise<void>): void => {
      const sentAt = performance.now();
      lastAcknowledgement = acknowledgement;
      acknowledgement.then(() => stats.timeSince(sentAt), this.#fail);
    };

    const write = (record: unknown, traceparent: Uint8Array | undefined): Promise<void> => {
      if (this.#closed) {
        throw failure(
          "outlet-closed",
          `A record was written to \`${name}\` after its streamlet had stopped.`,
          {
            hint: "End timers and servers in `onStop`, or when `signal` aborts.",
          },
        );
      }
      try {
        const acknowledgement = writer.write(record, traceparent);
        stats.records++;
        if (acknowledgement !== lastAcknowledgement) watch(acknowledgement);
        if (!congested) watchCongestion();
        return acknowledgement;
      } catch (thrown) {
        stats.errors++;
        noteRefusal(thrown, name);
        throw thrown;
      }
    };

    const emit = (record: unknown): void => void write(record, currentTrace());
    this.#names.set(emit, name);
    return {
      emit,
      send: async (record, options) =>
        write(
          record,
          options?.traceparent === undefined ? currentTrace() : parseTraceparent(options.traceparent),
        ),
    };
  }

  /** The outlet whose `emit` this is, if it is one's. */
  nameOf(emit: unknown): string | undefined {
    return this.#names.get(emit);
  }

  async flush(): Promise<void> {
    await Promise.all(this.#writers.map((writer) => writer.flush()));
  }

  close(): void {
    this.#closed = true;
  }
}
