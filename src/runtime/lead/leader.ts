import type { GroupListener, Membership, Position, Transactor } from "../../log/log.ts";
import { isProblemError } from "../../problems/problem.ts";
import type { Turn } from "../../streamlet/turn.ts";
import { millisecondsOf } from "../clock.ts";
import type { Pipeline } from "../stages/pipeline.ts";
import { readProgress } from "./progress-topic.ts";
import { Transactions, type TransactionsParts } from "./transactions.ts";

export interface LeaderParts extends TransactionsParts {
  readonly pipeline: Pipeline;
  /** The streamlet's own. */
  readonly signal: AbortSignal;
  readonly fail: (thrown: unknown) => void;
}

interface Held {
  readonly abort: AbortController;
  transactor?: Transactor;
  /** Another may be leading already, so whatever goes wrong from here on is no fault. */
  lost: boolean;
  ended?: Promise<void>;
}

/**
 * Gives turns to a source while this replica has the one partition of its progress topic. As in `Engine`, the
 * group only says who should lead: what makes it safe is the transactional id, which fences the last leader.
 */
export class Leader implements GroupListener {
  readonly #work: (turn: Turn) => unknown;
  readonly #parts: LeaderParts;
  #membership: Promise<Membership | undefined> | undefined;
  #held: Held | undefined;

  constructor(work: (turn: Turn) => unknown, parts: LeaderParts) {
    this.#work = work;
    this.#parts = parts;
    parts.signal.addEventListener("abort", () => this.#held?.abort.abort());
  }

  async join(): Promise<void> {
    const { cluster, progress, signal, fail } = this.#parts;
    if (signal.aborted) return;
    const properties = { "auto.offset.reset": "earliest" };
    this.#membership = cluster
      .join({ id: progress.name, topics: [progress.name], assignOnly: true, properties, signal }, this)
      .catch((thrown) => void (signal.aborted || fail(thrown)));
    await this.#membership;
  }

  async leave(): Promise<void> {
    await this.#held?.ended;
    await (await this.#membership)?.leave();
  }

  assigned(positions: readonly Position[]): void {
    const { pipeline, signal, log } = this.#parts;
    if (signal.aborted) return;
    if (!positions.some(({ partition }) => partition === 0)) {
      log.info("Another replica leads. This one stands by.");
      return;
    }
    const held: Held = { abort: new AbortController(), lost: false };
    // The author's function never runs twice at once.
    const previous = this.#held?.ended;
    this.#held = held;
    held.ended = pipeline
      .tracked(async () => {
        await previous;
        await this.#takeTurn(held);
      })
      .catch((thrown) => this.#onFailure(held, thrown))
      .finally(() => held.transactor?.close());
  }

  async received(): Promise<void> {}

  async revoked(lost: boolean): Promise<void> {
    const held = this.#held;
    if (held === undefined) return;
    held.abort.abort();
    if (lost) abandon(held);
    else await held.ended;
  }

  failed(error: Error): void {
    this.#parts.fail(error);
  }

  /** The order matters: fence the last leader, and only then learn what it committed. */
  async #takeTurn(held: Held): Promise<void> {
    const { cluster, progress, pipeline } = this.#parts;
    const { signal } = held.abort;
    const onFailure = (thrown: unknown): void => this.#onFailure(held, thrown);
    let transactions: Transactions;
    let saved: Turn["saved"];
    try {
      held.transactor = await cluster.transactor(progress.name, signal);
      transactions = new Transactions(held.transactor, this.#parts, onFailure);
      await transactions.open();
      saved = await readProgress(cluster, progress.name, signal);
    } catch (thrown) {
      if (signal.aborted) return;
      throw thrown;
    }
    if (signal.aborted) return;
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

  #onFailure(held: Held, thrown: unknown): void {
    if (held.lost) return;
    abandon(held);
    const { log, fail } = this.#parts;
    if (!isProblemError(thrown) || thrown.code !== "kafka-fenced") {
      fail(thrown);
      return;
    }
    log.warn(`${thrown.message} What was not committed is dropped, and will be done again.`);
    // The group may still take this replica for the leader, so it must be asked anew.
    this.leave()
      .then(() => this.join())
      .catch(fail);
  }
}

function abandon(held: Held): void {
  held.lost = true;
  held.abort.abort();
  held.transactor?.close();
}
