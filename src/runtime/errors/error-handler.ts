import { backOff } from "../../common/back-off.ts";
import { Notifier, never } from "../../common/promises.ts";
import { isProblemError, messageOf } from "../../problems/problem.ts";
import type { ErrorPolicy } from "../../streamlet/binding.ts";
import type { Logger } from "../../streamlet/context.ts";
import { isOutage } from "../../streamlet/outage.ts";
import { verdictOf } from "../../streamlet/verdict.ts";
import { pause, type TimeService } from "../clock.ts";
import { type Gate, Valve } from "../stages/backpressure.ts";
import { dropped, type Guard, type Track } from "../stages/pipeline.ts";
import { type Cause, describeCause, type Origin } from "../stages/record-context.ts";
import type { PortStats } from "../stats.ts";
import { replayHeader } from "../topics/dead-letters.ts";
import { headerOf } from "../topics/headers.ts";
import { refusingOutlet } from "./refusals.ts";
import { culpritsOf, waitAskedBy } from "./verdicts.ts";

/** What recovery needs of an inlet. */
export interface FailingInlet {
  readonly stats: PortStats;
  readonly mayRetry: boolean;
  /** Resolves once the record is safe. Undefined where there is no dead-letter topic. */
  readonly deadLetter: ((origin: Origin, thrown: unknown, attempts: number) => Promise<string>) | undefined;
}

export interface RecoveryParts {
  readonly time: TimeService;
  readonly log: Logger;
  readonly track: Track;
  readonly inlet: (name: string) => FailingInlet;
  readonly halted: () => boolean;
  readonly fail: (thrown: unknown) => void;
}

/** One step of a stream, with the gates of the inlets that feed it. */
interface Step extends Guard {
  readonly gates: readonly Gate[];
}

const defaults: Required<ErrorPolicy> = { action: "dead-letter", retries: 3, backOff: 100, maxInARow: 10 };
const longestBackOff = 10_000;
/** A record that is asked to wait longer than this in all is held, so that a stop or a rebalance need not wait. */
const longestUnheldWait = 10_000;

/** Applies a streamlet's `on-error` settings to the records that it cannot handle. */
export class Recovery {
  /** Rings when a record begins to be held. */
  readonly stalls = new Notifier();
  readonly #policy: Required<ErrorPolicy>;
  readonly #parts: RecoveryParts;
  readonly #held = new Map<object, Step>();
  readonly #closed = new AbortController();

  constructor(policy: ErrorPolicy | undefined, parts: RecoveryParts) {
    this.#policy = { ...defaults, ...policy };
    this.#parts = parts;
  }

  /** Whether a record is being held through what looks like an outage. */
  get stalled(): boolean {
    return this.#held.size > 0;
  }

  /** Whether one is held by a step that the inlet of this gate feeds. */
  holdsUp(gate: Gate): boolean {
    return [...this.#held.values()].some(({ gates }) => gates.includes(gate));
  }

  newGuard(gates: readonly Gate[]): Guard {
    const step: Step = {
      gates,
      inARow: 0,
      recover: (thrown, cause, retry) => this.#recover(step, thrown, cause, retry),
    };
    return step;
  }

  /** Sets records aside without a retry. It never resolves if the streamlet is to fail instead. */
  async giveUp(thrown: unknown, cause: Pick<Cause, "origins">, attempts: number): Promise<void> {
    const { log, track, inlet, fail } = this.#parts;
    const outlet = refusingOutlet(thrown);
    const blame = outlet === undefined ? "" : `the outlet \`${outlet}\` refused what was written to it: `;
    const failed = `Failed on ${describeCause(cause)}: ${blame}${messageOf(thrown)}`;
    try {
      const { action } = this.#policy;
      // What time caused has no record to keep as a dead letter.
      const unkeepable = action === "dead-letter" && cause.origins.length === 0;
      if (action === "fail" || unkeepable || verdictOf(thrown) === "stop")
        throw new Error(failed, { cause: thrown });
      const fresh = cause.origins.filter(
        (origin) => !origin.setAside && Object.assign(origin, { setAside: true }),
      );
      const topics = await track(() =>
        Promise.all(
          fresh.map((origin) => this.#setAside(inlet(origin.source.inlet), origin, thrown, attempts)),
        ),
      );
      const topic = topics.find(Boolean);
      if (fresh.length > 0 || cause.origins.length === 0)
        log.warn(
          { ...detailsOf(thrown), attempts, ...(topic ? { deadLetters: topic } : { skipped: true }) },
          failed,
        );
    } catch (failure) {
      fail(failure);
      await never();
    }
  }

  close(): void {
    this.#closed.abort();
  }

  async #setAside(
    { stats, deadLetter }: FailingInlet,
    origin: Origin,
    thrown: unknown,
    attempts: number,
  ): Promise<string | undefined> {
    const topic =
      this.#policy.action === "dead-letter" ? await deadLetter?.(origin, thrown, attempts) : undefined;
    stats[topic === undefined ? "skipped" : "deadLetters"]++;
    return topic;
  }

  async #recover<U>(
    step: Step,
    first: unknown,
    cause: Cause,
    retry: () => U | PromiseLike<U>,
  ): Promise<U | typeof dropped> {
    const { time, log, halted, inlet } = this.#parts;
    const { action, retries } = this.#policy;
    const inlets = [...new Set(cause.origins.map(({ source }) => inlet(source.inlet)))];
    const mayRetry = inlets.every((each) => each.mayRetry);
    const wanted = (): boolean => !halted() && !cause.abandoned;
    const hold = {};
    let thrown = first;
    // An outage uses up no retries: a service that is coming back may well stumble.
    let retriesLeft = retries;
    let waitAskedFor = 0;
    for (let attempts = 1; wanted(); attempts++) {
      for (const { stats } of inlets) stats.errors++;
      const verdict = verdictOf(thrown);
      const retryIn = waitAskedBy(thrown);
      const culprits = mayRetry ? culpritsOf(thrown, cause) : [];
      if (typeof verdict === "string") retriesLeft = -1;
      else if (retryIn === undefined && culprits.length === 0 && (action === "fail" || !isOutage(thrown)))
        retriesLeft--;
      const excuse = this.#excuse(step, thrown, cause);
      if (!mayRetry || (retriesLeft < 0 && excuse === undefined && culprits.length === 0)) {
        this.#held.delete(hold);
        if (verdict !== "bad-record") step.inARow += firstTimers(cause);
        if (excuse !== undefined) this.#slowDown(step);
        await this.giveUp(thrown, cause, attempts);
        return dropped;
      }
      waitAskedFor += retryIn ?? 0;
      const lasting = retryIn === undefined ? attempts > retries : waitAskedFor > longestUnheldWait;
      if (lasting && excuse !== undefined && culprits.length === 0)
        this.#hold(hold, step, thrown, cause, excuse);
      if (culprits.length > 0) await this.giveUp(thrown, { origins: culprits }, 1);
      else await time.sleep(retryIn ?? this.#backOff(attempts), this.#closed.signal);
      if (!wanted()) break;
      try {
        const result = await retry();
        if (this.#held.delete(hold) && !this.stalled) log.info("Records are being handled again.");
        return result;
      } catch (again) {
        thrown = again;
      }
    }
    if (halted()) return never();
    this.#held.delete(hold);
    return dropped;
  }

  /** Why the fault seems not to be this record's. Setting it aside would then do the same to all that follow. */
  #excuse({ inARow }: Step, thrown: unknown, cause: Cause): string | undefined {
    const { action, maxInARow } = this.#policy;
    const verdict = verdictOf(thrown);
    if (waitAskedBy(thrown) !== undefined) return "its step asks to wait";
    if (action === "fail" || verdict === "bad-record" || verdict === "stop") return undefined;
    if (verdict === undefined && isOutage(thrown)) return "something that it needs is out of reach";
    if (inARow < maxInARow || firstTimers(cause) === 0) return undefined;
    return `${inARow} records in a row have failed (\`on-error.max-in-a-row\`)`;
  }

  #hold(hold: object, step: Step, thrown: unknown, cause: Cause, why: string): void {
    if (!this.stalled) {
      const { log } = this.#parts;
      const [what, because] = [`Holding ${describeCause(cause)}`, `because ${why}: ${messageOf(thrown)}`];
      if (waitAskedBy(thrown) !== undefined) log.warn(`${what}, ${because}`);
      else log.error(detailsOf(thrown), `${what} and retrying until it succeeds, ${because}`);
    }
    this.#held.set(hold, step);
    this.stalls.notify();
  }

  /** A record that may not be retried cannot be held through an outage, so the next ones wait in their topic. */
  #slowDown({ gates, inARow }: Step): void {
    const valve = new Valve(gates);
    valve.set(true);
    void pause(this.#parts.time, this.#backOff(inARow), this.#closed.signal).then(() => valve.set(false));
  }

  #backOff(failures: number): number {
    return backOff(failures, this.#policy.backOff, longestBackOff);
  }
}

/** Replayed records have failed before, so a run of them is no sign of an outage. */
function firstTimers({ origins }: Cause): number {
  return origins.filter(({ record }) => headerOf(record, replayHeader) === undefined).length;
}

/** A problem, or an error with a verdict, speaks for itself; anything else needs the stack of the code that threw. */
export function detailsOf(thrown: unknown): object {
  if (isProblemError(thrown)) return { code: thrown.code };
  return thrown instanceof Error && verdictOf(thrown) === undefined ? { stack: thrown.stack } : {};
}
