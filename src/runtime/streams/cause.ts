import type { StoredRecord, TopicPartition } from "../../log/log.ts";

/** A record that an inlet has taken. */
export interface Origin {
  readonly record: StoredRecord;
  readonly source: TopicPartition & { readonly inlet: string };
  /** Set once it has been given up on, which several steps may do. */
  setAside: boolean;
}

/** The input records behind a value in a stream. They are not committed while anything holds them. */
export interface Cause {
  readonly origins: readonly Origin[];
  readonly traceparent: Uint8Array | undefined;
  /** Whether their partitions have gone to an owner who reads them again. They then go no further here. */
  readonly abandoned: boolean;
  hold(): void;
  release(): void;
}

/** The cause of a value made from several others. It takes over one hold on each, and starts with one. */
export class JointCause implements Cause {
  /** Only if all parts share it: any one of several would be wrong for the rest. */
  readonly traceparent: Uint8Array | undefined;
  readonly #parts: readonly Cause[];
  readonly #ofOneInlet: boolean;
  #holds = 1;

  /** `ofOneInlet` is whether a single inlet feeds the stream that the parts come from. */
  constructor(parts: readonly Cause[], ofOneInlet: boolean) {
    const first = parts[0]?.traceparent;
    const shared =
      first && parts.every(({ traceparent }) => traceparent && Buffer.compare(traceparent, first) === 0);
    this.traceparent = shared ? first : undefined;
    this.#parts = parts;
    this.#ofOneInlet = ofOneInlet;
  }

  /** Never where inlets merge: a later batch might have to go on for another inlet's sake, and would overtake. */
  get abandoned(): boolean {
    return this.#ofOneInlet && this.#parts.every(({ abandoned }) => abandoned);
  }

  get origins(): readonly Origin[] {
    return this.#parts.flatMap(({ origins }) => origins);
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds === 0) for (const part of this.#parts) part.release();
  }
}

export function describeCause({ origins }: Pick<Cause, "origins">): string {
  const { record, source } = origins[0] as Origin;
  const first = `the record at offset ${record.offset} of topic \`${source.topic}\`, partition ${source.partition}`;
  return origins.length === 1 ? first : `a batch of ${origins.length} that starts with ${first}`;
}
