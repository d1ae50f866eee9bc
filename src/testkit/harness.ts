import type { ErrorPolicy } from "../streamlet/binding.ts";
import type { LogEntry } from "../streamlet/context.ts";
import type { Duration } from "../streamlet/units.ts";

/**
 * The streamlets' clock, which moves only when the test moves it.
 * @example await tested.clock.advance("1 minute");
 */
export interface TestClock {
  /** Epoch milliseconds. */
  now(): number;
  /** Moves time on, and lets all that falls due on the way happen, in order. */
  advance(duration: Duration): Promise<void>;
}

/**
 * What every test has. If a streamlet fails, the next call that waits rejects with its error.
 * @example
 * await tested.settle();
 * const failed = tested.deadLetters().map(({ error }) => error);
 */
export interface Harness {
  /** The streamlets' clock. */
  readonly clock: TestClock;
  /** All that the streamlets have logged so far. */
  readonly logs: readonly LogEntry[];
  /** The records that were dead-lettered so far, each with its `streamlet.inlet`, or its source's name. */
  deadLetters(): { inlet: string; offset: number; error: string; attempts: number }[];
  /** Resolves when nothing more can happen until the test sends a record or moves the clock. */
  settle(): Promise<void>;
  /** Stops the streamlets as SIGTERM would. */
  stop(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

export type HarnessOptions = {
  /** Where the clock starts. It is fixed, so that runs repeat. @default new Date("2025-01-01T00:00:00Z") */
  readonly startAt?: Date | number;
  /**
   * A seed, which is any whole number. Topics then have their real partitions, and the seed decides how those and
   * the streamlets take turns, as unevenly as in a backlog. The same seed gives the same run.
   * @default one partition for each topic, so that all records keep their order
   */
  readonly shuffle?: number | undefined;
  /**
   * What a record that fails leads to. `{}` gives production's retries and dead letters.
   * @default { action: "fail", retries: 0 }
   */
  readonly onError?: Omit<ErrorPolicy, "backOff"> & { readonly backOff?: Duration };
};

/** A parameter's value as configuration would give it: a duration or a size may be text. */
export type ParamValue = string | number | boolean;
