import type { Log, StoredRecord, TopicPartition } from "../../log/log.ts";
import type { Provenance } from "../topics/provenance.ts";

/** A stretch of the partition, and the least position that one origin has in it or anywhere after it. */
interface Step {
  readonly first: number;
  last: number;
  readonly from: number;
}

/** About this many steps are kept of an origin, however long the backlog. */
const mostSteps = 20_000;
const shortestStep = 100;

/**
 * Reads the headers of a backlog ahead of its handling. One partition has records of many origins in any order, so
 * only this can show that none from before some position is still to come.
 */
export class LookAhead {
  /** The offset before which all has been looked at or handled. */
  through = 0;
  readonly #log: Log;
  readonly #at: TopicPartition;
  readonly #locate: (record: StoredRecord) => Provenance;
  /** By origin, in the order of offsets and of positions alike. */
  readonly #steps = new Map<string, { readonly kind: Provenance["kind"]; readonly steps: Step[] }>();

  constructor(log: Log, at: TopicPartition, locate: (record: StoredRecord) => Provenance) {
    this.#log = log;
    this.#at = at;
    this.#locate = locate;
  }

  /** Reads on to the end of the committed records. All before `done` has been handled. */
  async read(done: number, signal: AbortSignal): Promise<void> {
    const { topic, partition } = this.#at;
    const from = [{ topic, partition, offset: Math.max(done, this.through) }];
    for await (const batch of await this.#log.read(topic, { from, resume: true, follow: false, signal })) {
      const length = Math.max(shortestStep, (batch.end - done) / mostSteps);
      for (const record of batch.records) this.#note(this.#locate(record), record.offset, length);
      this.through = batch.next;
    }
  }

  /** For each origin with records from `done` on, the least of their positions. */
  unread(done: number): Map<string, Pick<Provenance, "kind" | "from">> {
    const unread = new Map<string, Pick<Provenance, "kind" | "from">>();
    for (const [origin, { kind, steps }] of this.#steps) {
      const first = steps.findIndex(({ last }) => last >= done);
      steps.splice(0, first < 0 ? steps.length : first);
      if (steps[0] === undefined) this.#steps.delete(origin);
      else unread.set(origin, { kind, from: steps[0].from });
    }
    return unread;
  }

  #note({ kind, origin, from }: Provenance, offset: number, length: number): void {
    if (kind === "none") return;
    if (!this.#steps.has(origin)) this.#steps.set(origin, { kind, steps: [] });
    const steps = this.#steps.get(origin)?.steps as Step[];
    while ((steps.at(-1)?.from ?? Number.NEGATIVE_INFINITY) > from) steps.pop();
    const step = steps.at(-1);
    if (step !== undefined && (step.from === from || offset - step.first < length)) step.last = offset;
    else steps.push({ first: offset, last: offset, from });
  }
}
