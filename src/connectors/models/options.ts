import type { PortOptions, Schema, Writable } from "../../streamlet/index.ts";
import { refuseUnknown } from "../checks.ts";
import type { Params } from "../types.ts";
import type { Scorer } from "./scorer.ts";

/**
 * The fields that a model server fills in. The schema of its results must have them.
 * @example const failed = (result: Scoring) => result.error !== null;
 */
export interface Scoring {
  /** The model's name, and `:` and its version if it has one. */
  readonly model: string;
  readonly scoringMillis: number;
  readonly error: string | null;
}

export type ModelServerOptions<In, Out, Features, Prediction, P extends Params> = PortOptions<
  NoInfer<Out>
> & {
  readonly input: Schema<In>;
  readonly output: Schema<Out>;
  readonly scorer: Scorer<Features, Prediction, P>;
  /** A record that any sound model can score. A new model must, before it serves. */
  readonly sample: NoInfer<In>;
  readonly features: (record: NoInfer<In>) => NoInfer<Features>;
  /** The rest of the result. `prediction` is `null` for a record that could not be scored. */
  readonly result: (
    record: NoInfer<In>,
    prediction: NoInfer<Prediction> | null,
  ) => NoInfer<Writable<Omit<Out, keyof Scoring>>>;
};

export type AnyOptions = ModelServerOptions<unknown, unknown, unknown, unknown, Params>;

export function checkOptions(options: object): void {
  refuseUnknown("`modelServer()`", options, [
    "input",
    "output",
    "key",
    "scorer",
    "sample",
    "features",
    "result",
  ]);
  const { input, output, scorer, sample, features, result } = { ...options } as Partial<AnyOptions>;
  const needs = {
    "`input` and `output`, the schemas of its records and its results": input && output,
    "a `scorer`, such as `onnxScorer()`": typeof scorer?.load === "function",
    "a `sample`: a record that every model must be able to score": sample !== undefined,
    "`features`, a function from a record to what the model takes": typeof features === "function",
    "`result`, a function from a record and its prediction to a result": typeof result === "function",
  };
  for (const [need, met] of Object.entries(needs)) {
    if (!met) throw new TypeError(`\`modelServer()\` needs ${need}.`);
  }
}
