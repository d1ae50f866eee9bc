import { backOff } from "../../common/back-off.ts";
import { Notifier, never } from "../../common/promises.ts";
import { isProblemError, messageOf } from "../../problems/problem.ts";
import type { ErrorPolicy } from "../../streamlet/binding.ts";
import type { Logger } from "../../streamlet/context.ts";
import { isOutage } from "../../streamlet/outage.ts";
import { verdictOf } from "../../streamlet/verdict.ts";
import { pause } from "../clock.ts";
import { Backpressure, type InletNode, type InputRecord } from "../stages/inlet-node.ts";
import { dropped, type Pipeline, type Retrier } from "../stages/pipeline.ts";
import { describeInputs, type RecordContext } from "../stages/record-context.ts";
import { replayHeader } from "../topics/dead-letters.ts";
import { headerOf } from "../topics/headers.ts";
import { refusingOutlet } from "./refusals.ts";
import { culpritsOf, waitAskedBy } from "./verdicts.ts";

/** A retrier, with the inlets that feed its stage. */
interface StageRetrier extends Retrier {
  readonly inlets: readonly InletNode[];
}

const defaults: Required<ErrorPolicy> = { action: "dead-letter", retries: 3, backOff: 100, maxInARow: 10 };
const longestBackOff = 10_000;
/** A record that is asked to wait longer than this in all is held, so that a stop or a rebalance need not wait. */
const longestUnheldWait = 10_000;

/** Applies a streamlet's `on-error` settings to the records that it cannot handle. */
export class ErrorHandler {
  /** Notified when a record begins to be held. */
  readonly stalls = new Notifier();
  readonly #policy: Required<ErrorPolicy>;
  readonly #pipeline: Pipeline;
  readonly #logger: Logger;
  readonly #held = new Map<object, StageRetrier>();
  readonly #closed = new AbortController();

  constructor(policy: ErrorPolicy | undefined, pipeline: Pipeline, logger: Logger) {
    this.#policy = { ...defaults, ...policy };
    this.#pipeline = pipeline;
    this.#logger = logger;
  }

  /** Whether a record is being held through what looks like an outage. */
  get stalled(): boolean {
    return this.#held.size > 0;
  }

  /** Whether one is held by a stage that this inlet feeds. */
  holdsUp(inlet: InletNode): boolean {
    return [...this.#held.values()].some(({ inlets }) => inlets.includes(inlet));
  }

  newRetrier(inlets: readonly InletNode[]): Retrier {
    const stage: StageRetrier = {
      inlets,
      inARow: 0,
      recover: (thrown, context, retry) => this.#recover(stage, thrown, context, retry),
    };
    return stage;
  }

  /** Dead-letters or skips records, without a retry. It never resolves if the streamlet is to fail instead. */
  async giveUp(thrown: unknown, context: Pick<RecordContext, "inputs">, attempts: number): Promise<void> {
    const outlet = refusingOutlet(thrown);
    const blame = outlet === undefined ? "" : `the outlet \`${outlet}\` refused what was written to it: `;
    const failed = `Failed on ${describeInputs(context)}: ${blame}${messageOf(thrown)}`;
    try {
      const { action } = this.#policy;
      // What time caused has no record to keep as a dead letter.
      const unkeepable = action === "dead-letter" && context.inputs.length === 0;
      if (action === "fail" || unkeepable || verdictOf(thrown) === "stop")
        throw new Error(failed, { cause: thrown });
      const fresh = context.inputs.filter(
        (input) => !input.discarded && Object.assign(input, { discarded: true }),
      );
      const topics = await this.#pipeline.tracked(() =>
        Promise.all(fresh.map((input) => this.#discard(input, thrown, attempts))),
      );
      const topic = topics.find(Boolean);
      if (fresh.length > 0 || context.inputs.length === 0)
        this.#logger.warn(
          { ...detailsOf(thrown), attempts, ...(topic ? { deadLetters: topic } : { skipped: true }) },
          failed,
        );
    } catch (failure) {
      this.#pipeline.fail(failure);
      await never();
    }
  }

  close(): void {
    this.#closed.abort();
  }

  async #discard(input: InputRecord, thrown: unknown, attempts: number): Promise<string | undefined> {
    const { inlet, deadLetter } = input.from;
    const topic =
      this.#policy.action === "dead-letter" ? await deadLetter?.(input, thrown, attempts) : undefined;
    inlet.stats[topic === undefined ? "skipped" : "deadLetters"]++;
    return topic;
  }

  async #recover<U>(
    stage: StageRetrier,
    first: unknown,
    context: RecordContext,
    retry: () => U | PromiseLike<U>,
  ): Promise<U | typeof dropped> {
    const { action, retries } = this.#policy;
    const inlets = [...new Set(context.inputs.map(({ from }) => from.inlet))];
    const mayRetry = inlets.every((each) => !each.atMostOnce);
    const wanted = (): boolean => !this.#pipeline.halted && !context.abandoned;
    const hold = {};
    let thrown = first;
    // An outage uses up no retries: a service that is coming back may well stumble.
    let retriesLeft = retries;
    let waitAskedFor = 0;
    for (let attempts = 1; wanted(); attempts++) {
      for (const { stats } of inlets) stats.errors++;
      const verdict = verdictOf(thrown);
      const retryIn = waitAskedBy(thrown);
      const culprits = mayRetry ? culpritsOf(thrown, context) : [];
      if (typeof verdict === "string") retriesLeft = -1;
      else if (retryIn === undefined && culprits.length === 0 && (action === "fail" || !isOutage(thrown)))
        retriesLeft--;
      const outage = this.#outageSign(stage, thrown, context);
      if (!mayRetry || (retriesLeft < 0 && outage === undefined && culprits.length === 0)) {
        this.#held.delete(hold);
        if (verdict !== "bad-record") stage.inARow += firstFailures(context);
        if (outage !== undefined) this.#slowDown(stage);
        await this.giveUp(thrown, context, attempts);
        return dropped;
      }
      waitAskedFor += retryIn ?? 0;
      const lasting = retryIn === undefined ? attempts > retries : waitAskedFor > longestUnheldWait;
      if (lasting && outage !== undefined && culprits.length === 0)
        this.#hold(hold, stage, thrown, context, outage);
      if (culprits.length > 0) await this.giveUp(thrown, { inputs: culprits }, 1);
      else await this.#pipeline.time.sleep(retryIn ?? this.#backOff(attempts), this.#closed.signal);
      if (!wanted()) break;
      try {
        const result = await retry();
        if (this.#held.delete(hold) && !this.stalled) this.#logger.info("Records are being handled again.");
        return result;
      } catch (again) {
        thrown = again;
      }
    }
    if (this.#pipeline.halted) return never();
    this.#held.delete(hold);
    return dropped;
  }

  /** Why the fault seems not to be this record's. Giving up on it would then do the same to all that follow. */
  #outageSign({ inARow }: StageRetrier, thrown: unknown, context: RecordContext): string | undefined {
    const { action, maxInARow } = this.#policy;
    const verdict = verdictOf(thrown);
    if (waitAskedBy(thrown) !== undefined) return "its step asks to wait";
    if (action === "fail" || verdict === "bad-record" || verdict === "stop") return undefined;
    if (verdict === undefined && isOutage(thrown)) return "something that it needs is out of reach";
    if (inARow < maxInARow || firstFailures(context) === 0) return undefined;
    return `${inARow} records in a row have failed (\`on-error.max-in-a-row\`)`;
  }

  #hold(hold: object, stage: StageRetrier, thrown: unknown, context: RecordContext, why: string): void {
    if (!this.stalled) {
      const [what, because] = [`Holding ${describeInputs(context)}`, `because ${why}: ${messageOf(thrown)}`];
      if (waitAskedBy(thrown) !== undefined) this.#logger.warn(`${what}, ${because}`);
      else this.#logger.error(detailsOf(thrown), `${what} and retrying until it succeeds, ${because}`);
    }
    this.#held.set(hold, stage);
    this.stalls.notify();
  }

  /** A record that may not be retried cannot be held through an outage, so the next ones wait in their topic. */
  #slowDown({ inlets, inARow }: StageRetrier): void {
    const backpressure = new Backpressure(inlets);
    backpressure.set(true);
    void pause(this.#pipeline.time, this.#backOff(inARow), this.#closed.signal).then(() =>
      backpressure.set(false),
    );
  }

  #backOff(failures: number): number {
    return backOff(failures, this.#policy.backOff, longestBackOff);
  }
}

/** Replayed records have failed before, so a run of them is no sign of an outage. */
function firstFailures({ inputs }: RecordContext): number {
  return inputs.filter(({ record }) => headerOf(record, replayHeader) === undefined).length;
}

/** A problem, or an error with a verdict, speaks for itself; anything else needs the stack of the code that threw. */
export function detailsOf(thrown: unknown): object {
  if (isProblemError(thrown)) return { code: thrown.code };
  return thrown instanceof Error && verdictOf(thrown) === undefined ? { stack: thrown.stack } : {};
}
