import { Bell } from "../../log/deferred.ts";
import { isProblemError, messageOf } from "../../problems/problem.ts";
import type { ErrorPolicy } from "../../streamlet/binding.ts";
import type { Logger } from "../../streamlet/context.ts";
import { never, type Timekeeper } from "../clock.ts";
import { headerOf } from "../inlets/headers.ts";
import type { PortStats } from "../stats.ts";
import { type Cause, describeCause, type Origin } from "../streams/cause.ts";
import { dropped, type Guard, type Track } from "../streams/pipeline.ts";
import { replayHeader } from "./dead-letters.ts";
import { isOutage } from "./outage.ts";

/** What recovery needs of an inlet. */
export interface FailingInlet {
  readonly stats: PortStats;
  readonly mayRetry: boolean;
  /** Resolves once the record is safe. Undefined where there is no dead-letter topic. */
  readonly deadLetter: ((origin: Origin, thrown: unknown, attempts: number) => Promise<string>) | undefined;
}

export interface RecoveryParts {
  readonly time: Timekeeper;
  readonly log: Logger;
  readonly track: Track;
  readonly inlet: (name: string) => FailingInlet;
  readonly halted: () => boolean;
  readonly fail: (thrown: unknown) => void;
}

const defaults: Required<ErrorPolicy> = { action: "dead-letter", retries: 3, backOff: 100, maxInARow: 10 };
const longestBackOff = 10_000;

/** Applies a streamlet's `on-error` settings to the records that it cannot handle. */
export class Recovery {
  /** Rings when a record begins to be held. */
  readonly stalls = new Bell();
  readonly #policy: Required<ErrorPolicy>;
  readonly #parts: RecoveryParts;
  readonly #held = new Set<object>();
  readonly #closed = new AbortController();

  constructor(policy: ErrorPolicy | undefined, parts: RecoveryParts) {
    this.#policy = { ...defaults, ...policy };
    this.#parts = parts;
  }

  /** Whether a record is being held through what looks like an outage. */
  get stalled(): boolean {
    return this.#held.size > 0;
  }

  newGuard(): Guard {
    const guard: Guard = {
      inARow: 0,
      recover: (thrown, cause, retry) => this.#recover(guard, thrown, cause, retry),
    };
    return guard;
  }

  /** Sets records aside without a retry. It never resolves if the streamlet is to fail instead. */
  async giveUp(thrown: unknown, cause: Pick<Cause, "origins">, attempts: number): Promise<void> {
    const { log, track, inlet, fail } = this.#parts;
    const failed = `Failed on ${describeCause(cause)}: ${messageOf(thrown)}`;
    try {
      const { action } = this.#policy;
      // What time caused has no record to keep as a dead letter.
      if (action === "fail" || (action === "dead-letter" && cause.origins.length === 0))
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
    guard: Guard,
    first: unknown,
    cause: Cause,
    retry: () => U | PromiseLike<U>,
  ): Promise<U | typeof dropped> {
    const { time, halted, inlet } = this.#parts;
    const { retries, backOff } = this.#policy;
    const inlets = [...new Set(cause.origins.map(({ source }) => inlet(source.inlet)))];
    const mayRetry = inlets.every((each) => each.mayRetry);
    const hold = {};
    let thrown = first;
    for (let attempts = 1; !halted(); attempts++) {
      for (const { stats } of inlets) stats.errors++;
      const spent = attempts > retries;
      if (!mayRetry || (spent && !this.#holds(hold, guard, thrown, cause))) {
        this.#held.delete(hold);
        guard.inARow += firstTimers(cause);
        await this.giveUp(thrown, cause, attempts);
        return dropped;
      }
      await time.sleep(
        Math.min(backOff * 2 ** Math.min(attempts - 1, 20), Math.max(backOff, longestBackOff)),
        this.#closed.signal,
      );
      if (halted()) break;
      try {
        const result = await retry();
        if (this.#held.delete(hold) && !this.stalled)
          this.#parts.log.info("Records are being handled again.");
        return result;
      } catch (again) {
        thrown = again;
      }
    }
    return never();
  }

  /** Whether the fault seems not to be this record's. Setting it aside would then do the same to all that follow. */
  #holds(hold: object, guard: Guard, thrown: unknown, cause: Cause): boolean {
    const { action, maxInARow } = this.#policy;
    const outage = isOutage(thrown);
    if (action === "fail" || !(outage || (guard.inARow >= maxInARow && firstTimers(cause) > 0))) return false;
    if (!this.stalled) {
      const why = outage
        ? "something that it needs is out of reach"
        : `${guard.inARow} records in a row have failed (\`on-error.max-in-a-row\`)`;
      this.#parts.log.error(
        detailsOf(thrown),
        `Holding ${describeCause(cause)} and retrying until it succeeds, because ${why}: ${messageOf(thrown)}`,
      );
    }
    this.#held.add(hold);
    this.stalls.ring();
    return true;
  }
}

/** Replayed records have failed before, so a run of them is no sign of an outage. */
function firstTimers({ origins }: Cause): number {
  return origins.filter(({ record }) => headerOf(record, replayHeader) === undefined).length;
}

/** A problem speaks for itself; anything else needs the stack of the code that threw. */
export function detailsOf(thrown: unknown): object {
  if (isProblemError(thrown)) return { code: thrown.code };
  return thrown instanceof Error ? { stack: thrown.stack } : {};
}
