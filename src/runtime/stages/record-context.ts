import type { StoredRecord, TopicPartition } from "../../log/log.ts";
import type { Task } from "../tasks/task.ts";

/** A record that an inlet has taken. */
export interface Origin {
  readonly record: StoredRecord;
  readonly source: TopicPartition & { readonly inlet: string; readonly task: Task | undefined };
  /** Set once it has been given up on, which several steps may do. */
  setAside: boolean;
}

/** The input records behind a value in a stream. They are not committed while anything holds them. */
export interface Cause {
  readonly origins: readonly Origin[];
  readonly traceparent: Uint8Array | undefined;
  /** Where it is exactly-once. */
  readonly task: Task | undefined;
  /** Where there is state. */
  readonly key: string | undefined;
  /** Whether their partitions have gone to an owner who reads them again. They then go no further here. */
  readonly abandoned: boolean;
  hold(): void;
  release(): void;
}

/** The cause of a value made from several others. It takes over one hold on each, and starts with one. */
export class JointCause implements Cause {
  /** Only if all parts share it: any one of several would be wrong for the rest. */
  readonly traceparent: Uint8Array | undefined;
  readonly task: Task | undefined;
  readonly key = undefined;
  readonly #parts: readonly Cause[];
  readonly #leaveTogether: boolean;
  #holds = 1;

  /** `leaveTogether` is whether the parts are of one inlet or one task, and so are abandoned at one moment. */
  constructor(parts: readonly Cause[], leaveTogether: boolean) {
    const first = parts[0]?.traceparent;
    const shared =
      first && parts.every(({ traceparent }) => traceparent && Buffer.compare(traceparent, first) === 0);
    this.traceparent = shared ? first : undefined;
    this.task = parts[0]?.task;
    this.#parts = parts;
    this.#leaveTogether = leaveTogether;
  }

  /** Never where inlets merge: a later batch might have to go on for another inlet's sake, and would overtake. */
  get abandoned(): boolean {
    return this.#leaveTogether && this.#parts.every(({ abandoned }) => abandoned);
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
  if (origins[0] === undefined) return "a window's result or a timer";
  const { record, source } = origins[0];
  const first = `the record at offset ${record.offset} of topic \`${source.topic}\`, partition ${source.partition}`;
  return origins.length === 1 ? first : `a batch of ${origins.length} that starts with ${first}`;
}
