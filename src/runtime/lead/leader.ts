import type { GroupListener, Membership, Position, TransactionalProducer } from "../../log/log.ts";
import type { Turn } from "../../streamlet/turn.ts";
import { millisecondsOf } from "../clock.ts";
import { warnIfFenced } from "../delivery/group-member.ts";
import { refuseIfReprocessing } from "../topics/reprocessing-topic.ts";
import { readProgress } from "./progress-topic.ts";
import { Transactions, type TransactionsParts } from "./transactions.ts";

interface LeaderParts extends TransactionsParts {
  /** The streamlet's own. */
  readonly signal: AbortSignal;
}

interface Term {
  readonly abort: AbortController;
  producer?: TransactionalProducer;
  /** Set once it has begun to work. */
  transactions?: Transactions;
  /** Another may be leading already, so whatever goes wrong from here on is no fault. */
  lost: boolean;
  ended?: Promise<void>;
}

/**
 * Gives turns to a source while this replica has the one partition of its progress topic. As in `TaskManager`, the
 * group only says who should lead: what makes it safe is the transactional id, which fences the last leader.
 */
export class Leader implements GroupListener {
  readonly #work: (turn: Turn) => unknown;
  readonly #parts: LeaderParts;
  #membership: Promise<Membership | undefined> | undefined;
  #term: Term | undefined;

  constructor(work: (turn: Turn) => unknown, parts: LeaderParts) {
    this.#work = work;
    this.#parts = parts;
    parts.signal.addEventListener("abort", () => this.#term?.abort.abort());
  }

  async join(): Promise<void> {
    const { log, progress, signal, pipeline } = this.#parts;
    if (signal.aborted) return;
    const properties = { "auto.offset.reset": "earliest" };
    this.#membership = log
      .join({ id: progress.name, topics: [progress.name], assignOnly: true, properties, signal }, this)
      .catch((thrown) => void (signal.aborted || pipeline.fail(thrown)));
    await this.#membership;
  }

  async leave(): Promise<void> {
    await this.#term?.ended;
    await (await this.#membership)?.leave();
  }

  /** Resolves once its commits are in the log, to whether this replica leads. */
  async flushed(): Promise<boolean> {
    const term = this.#term;
    if (term?.transactions === undefined || term.abort.signal.aborted) return false;
    return term.transactions.flush().then(
      () => true,
      () => false,
    );
  }

  assigned(positions: readonly Position[]): void {
    const { pipeline, signal, logger } = this.#parts;
    if (signal.aborted) return;
    if (!positions.some(({ partition }) => partition === 0)) {
      logger.info("Another replica leads. This one stands by.");
      return;
    }
    const term: Term = { abort: new AbortController(), lost: false };
    // The author's function never runs twice at once.
    const previous = this.#term?.ended;
    this.#term = term;
    term.ended = pipeline
      .tracked(async () => {
        await previous;
        await this.#takeTurn(term);
      })
      .catch((thrown) => this.#onFailure(term, thrown))
      .finally(() => term.producer?.close());
  }

  async received(): Promise<void> {}

  async revoked(lost: boolean): Promise<void> {
    const term = this.#term;
    if (term === undefined) return;
    term.abort.abort();
    if (lost) abandon(term);
    else await term.ended;
  }

  failed(error: Error): void {
    this.#parts.pipeline.fail(error);
  }

  /** The order matters: fence the last leader, and only then learn what it committed. */
  async #takeTurn(term: Term): Promise<void> {
    const { log, progress, pipeline } = this.#parts;
    const { signal } = term.abort;
    const onFailure = (thrown: unknown): void => this.#onFailure(term, thrown);
    let transactions: Transactions;
    let saved: Turn["saved"];
    try {
      // Again, as a member: either `reprocess` sees this replica in its group, or this replica sees its mark.
      await refuseIfReprocessing(this.#parts.binding, this.#parts.topics.connect);
      term.producer = await log.transactionalProducer(progress.name, signal);
      transactions = new Transactions(term.producer, this.#parts, onFailure);
      await transactions.open();
      saved = await readProgress(log, progress.name, signal);
    } catch (thrown) {
      if (signal.aborted) return;
      throw thrown;
    }
    if (signal.aborted) return;
    term.transactions = transactions;
    try {
      await this.#work({
        saved,
        signal,
        sleep: (duration) => pipeline.time.sleep(millisecondsOf(duration, "sleep"), signal),
        commit: (write) => transactions.commit(write),
      });
    } catch (thrown) {
      if (!signal.aborted || (thrown as Error | undefined)?.name !== "AbortError") throw thrown;
    } finally {
      await transactions.flush();
    }
  }

  #onFailure(term: Term, thrown: unknown): void {
    if (term.lost) return;
    abandon(term);
    const { logger, pipeline } = this.#parts;
    if (!warnIfFenced(thrown, logger)) {
      pipeline.fail(thrown);
      return;
    }
    // The group may still take this replica for the leader, so it must be asked anew.
    this.leave()
      .then(() => this.join())
      .catch(pipeline.fail);
  }
}

function abandon(term: Term): void {
  term.lost = true;
  term.abort.abort();
  term.producer?.close();
}
