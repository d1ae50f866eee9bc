import type { Provenance } from "../topics/provenance.ts";
import type { InputRecord, TaskRef } from "./inlet-node.ts";

/** The input records behind a value in a stream. They are not committed while anything holds the context. */
export interface RecordContext {
  readonly inputs: readonly InputRecord[];
  readonly traceparent: Uint8Array | undefined;
  /** Where it is exactly-once. */
  readonly task: TaskRef | undefined;
  /** Where there is state. */
  readonly key: string | undefined;
  /** Where event time is kept, here or downstream. */
  readonly provenance: Provenance | undefined;
  /** The window, join or timers that gave the value, if one did. */
  readonly source?: object | undefined;
  /** Whether their partitions have gone to an owner who reads them again. They then go no further here. */
  readonly abandoned: boolean;
  hold(): void;
  release(): void;
}

/** The context of a value made from several others. It takes over one hold on each, and starts with one. */
export class BatchContext implements RecordContext {
  /** Only if all parts share it: any one of several would be wrong for the rest. */
  readonly traceparent: Uint8Array | undefined;
  readonly task: TaskRef | undefined;
  readonly key = undefined;
  readonly #parts: readonly RecordContext[];
  readonly #leaveTogether: boolean;
  #provenance: Provenance | undefined;
  #holds = 1;

  /** `leaveTogether` is whether the parts are of one inlet or one task, and so are abandoned at one moment. */
  constructor(parts: readonly RecordContext[], leaveTogether: boolean) {
    const first = parts[0]?.traceparent;
    const shared =
      first && parts.every(({ traceparent }) => traceparent && Buffer.compare(traceparent, first) === 0);
    this.traceparent = shared ? first : undefined;
    this.task = parts[0]?.task;
    this.#parts = parts;
    this.#leaveTogether = leaveTogether;
  }

  /** Where it matters, all parts are of one origin. */
  get provenance(): Provenance | undefined {
    this.#provenance ??= spanOf(this.#parts.flatMap(({ provenance }) => provenance ?? []));
    return this.#provenance;
  }

  get source(): object | undefined {
    return this.#parts[0]?.source;
  }

  /** Never where inlets merge: a later batch might have to go on for another inlet's sake, and would overtake. */
  get abandoned(): boolean {
    return this.#leaveTogether && this.#parts.every(({ abandoned }) => abandoned);
  }

  get inputs(): readonly InputRecord[] {
    return this.#parts.flatMap(({ inputs }) => inputs);
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds === 0) for (const part of this.#parts) part.release();
  }
}

function spanOf(parts: readonly Provenance[]): Provenance | undefined {
  const from = parts.reduce((least, part) => Math.min(least, part.from), Number.POSITIVE_INFINITY);
  const to = parts.reduce((most, part) => Math.max(most, part.to), Number.NEGATIVE_INFINITY);
  return parts[0] && { ...parts[0], from, to };
}

export function describeInputs({ inputs }: Pick<RecordContext, "inputs">): string {
  if (inputs[0] === undefined) return "a window's result or a timer";
  const { record, from } = inputs[0];
  const first = `the record at offset ${record.offset} of topic \`${from.topic}\`, partition ${from.partition}`;
  return inputs.length === 1 ? first : `a batch of ${inputs.length} that starts with ${first}`;
}
