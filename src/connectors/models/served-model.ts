import { Notifier } from "../../common/promises.ts";
import { isOutage, type Logger } from "../../streamlet/index.ts";
import { messageOf, outage } from "../errors.ts";
import type { AnyOptions, Scoring } from "./options.ts";
import type { Model } from "./scorer.ts";

/** How records become results, whichever model scores them. */
export interface ScoringSteps extends Pick<AnyOptions, "sample" | "features" | "result"> {
  /** Throws for a result that does not fit its schema. */
  roundTrip(result: object): unknown;
  readonly logger: Logger;
}

type Attempt = { readonly result: object } | { readonly fault: unknown; readonly millis: number };

/** A loaded model at work. It tells a record's faults from its own, and outlives the calls that it has begun. */
export class ServedModel {
  readonly label: string;
  readonly #model: Model<unknown, unknown>;
  readonly #steps: ScoringSteps;
  #calls = 0;
  readonly #idle = new Notifier();
  #probe: Promise<void> | undefined;
  #failures = 0;

  private constructor(label: string, model: Model<unknown, unknown>, steps: ScoringSteps) {
    this.label = label;
    this.#model = model;
    this.#steps = steps;
  }

  /** Rejects, having closed the model, unless it makes a sound result of the sample. */
  static async tryOut(
    label: string,
    model: Model<unknown, unknown>,
    steps: ScoringSteps,
  ): Promise<ServedModel> {
    const served = new ServedModel(label, model, steps);
    try {
      await served.#scoreSample();
      return served;
    } catch (cause) {
      await served.retire();
      throw new Error(`It cannot score the sample. ${messageOf(cause)}`, { cause });
    }
  }

  /** A record's result, with an `error` if the fault is the record's. Any other fault is thrown as an outage. */
  async score(record: unknown): Promise<object> {
    this.#calls++;
    try {
      const first = await this.#attempt(record);
      if ("result" in first) return first.result;
      await this.#confirmHealth();
      // The model may have been unwell a moment ago.
      const second = await this.#attempt(record);
      return "result" in second ? second.result : this.#failed(record, second.fault, second.millis);
    } finally {
      if (--this.#calls === 0) this.#idle.notify();
    }
  }

  /** Closes it once the calls under way have ended. It never rejects. */
  async retire(): Promise<void> {
    if (this.#calls > 0) await this.#idle.wait();
    try {
      await this.#model.close?.();
    } catch (thrown) {
      this.#steps.logger.warn(`The model \`${this.label}\` could not be closed. ${messageOf(thrown)}`);
    }
  }

  async #attempt(record: unknown): Promise<Attempt> {
    const began = performance.now();
    try {
      const prediction = await this.#model.score(this.#steps.features(record));
      const scoring = this.#scoring(performance.now() - began, null);
      return { result: { ...this.#steps.result(record, prediction), ...scoring } };
    } catch (fault) {
      if (isOutage(fault)) throw fault;
      return { fault, millis: performance.now() - began };
    }
  }

  async #scoreSample(): Promise<void> {
    const attempt = await this.#attempt(this.#steps.sample);
    if ("fault" in attempt) throw attempt.fault;
    this.#steps.roundTrip(attempt.result);
  }

  /** A status cannot tell whose fault it is: servers answer 500 both to a bad record and when they are broken. */
  #confirmHealth(): Promise<void> {
    this.#probe ??= this.#scoreSample()
      .catch((cause) => {
        throw outage(
          `The model \`${this.label}\` can no longer score the sample. ${messageOf(cause)}`,
          cause,
        );
      })
      .finally(() => {
        this.#probe = undefined;
      });
    return this.#probe;
  }

  #failed(record: unknown, fault: unknown, millis: number): object {
    const error = messageOf(fault);
    const failures = ++this.#failures;
    if (Number.isInteger(Math.log10(failures))) {
      const records = failures === 1 ? "a record" : `${failures} records so far`;
      this.#steps.logger.warn(
        { failures },
        `The model \`${this.label}\` could not score ${records}. ${error}`,
      );
    }
    return { ...this.#steps.result(record, null), ...this.#scoring(millis, error) };
  }

  #scoring(millis: number, error: string | null): Scoring {
    return { model: this.label, scoringMillis: Math.round(millis * 1000) / 1000, error };
  }
}
