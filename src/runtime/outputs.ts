import { failure } from "../problems/problem.ts";
import type { Emitter } from "../streamlet/stream.ts";
import type { RecordWriter } from "./record-writer.ts";
import { type Gate, Valve } from "./streams/gate.ts";

/** A streamlet's outlets. While one is congested the inlets wait, and when one fails so does the streamlet. */
export class Outputs {
  /** Records written, by outlet. */
  readonly counts = new Map<string, { written: number }>();
  readonly #writers: RecordWriter[] = [];
  readonly #gates: readonly Gate[];
  readonly #fail: (thrown: unknown) => void;
  #closed = false;

  constructor(gates: readonly Gate[], fail: (thrown: unknown) => void) {
    this.#gates = gates;
    this.#fail = fail;
  }

  add(name: string, writer: RecordWriter): Emitter<unknown> {
    const count = { written: 0 };
    const valve = new Valve(this.#gates);
    let lastAcknowledgement: Promise<void> | undefined;
    let congested = false;
    this.counts.set(name, count);
    this.#writers.push(writer);

    const watchCongestion = (): void => {
      const congestion = writer.congestion();
      congested = congestion !== undefined;
      valve.set(congested);
      congestion?.then(watchCongestion);
    };

    const write = (record: unknown): Promise<void> => {
      if (this.#closed) {
        throw failure(
          "outlet-closed",
          `A record was written to \`${name}\` after its streamlet had stopped.`,
          {
            hint: "End timers and servers in `onStop`, or when `signal` aborts.",
          },
        );
      }
      const acknowledgement = writer.write(record);
      count.written++;
      if (acknowledgement !== lastAcknowledgement) acknowledgement.catch(this.#fail);
      lastAcknowledgement = acknowledgement;
      if (!congested) watchCongestion();
      return acknowledgement;
    };

    return {
      emit: (record) => void write(record),
      send: async (record) => write(record),
    };
  }

  async flush(): Promise<void> {
    await Promise.all(this.#writers.map((writer) => writer.flush()));
  }

  close(): void {
    this.#closed = true;
  }
}
