import {
  type Inlet,
  inlet,
  type Outlet,
  outlet,
  type Param,
  type PortOptions,
  param,
  type Schema,
  type Streamlet,
  streamlet,
  type Writable,
} from "../../streamlet/index.ts";
import { ModelUpdate } from "./model-update.ts";
import type { Scorer, ScorerParams } from "./scorer.ts";

/** The fields that a model server fills in. The schema of its results must have them. */
export interface Scoring {
  /** The model's name, and `:` and its version if it has one. */
  readonly model: string;
  readonly scoringMillis: number;
  readonly error: string | null;
}

export interface ModelServerOptions<In, Out, Features, Prediction, P extends ScorerParams>
  extends PortOptions<NoInfer<Out>> {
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
}

/**
 * A streamlet that scores each record of its inlet `in`, and writes one result for it to `out`. Every replica
 * serves the newest model of the inlet `models` that loads and can score the sample.
 */
export function modelServer<In, Out extends Scoring, Features, Prediction, P extends ScorerParams>(
  options: ModelServerOptions<In, Out, Features, Prediction, P>,
): Streamlet<
  { in: Inlet<In>; models: Inlet<ModelUpdate> },
  { out: Outlet<Out> },
  P & { concurrency: Param<number> }
> {
  checkOptions(options);
  const { input, output, scorer, key } = options;
  const concurrency = param.int({
    default: scorer.concurrency ?? 1,
    description: "How many records a replica scores at once",
  });
  return streamlet({
    description: `Scores each ${input?.definition?.name} with the newest model`,
    inlets: { in: inlet(input), models: inlet(ModelUpdate, { journal: true }) },
    outlets: { out: outlet(output, { key }) },
    params: { ...(scorer.params as P), concurrency },
    logic: async (context) => (await import("./serve.ts")).serve(options, context as never),
  });
}

/** Applications run without a type check. */
function checkOptions(options: object): void {
  const { input, output, key, scorer, sample, features, result, ...others } = {
    ...options,
  } as Partial<ModelServerOptions<unknown, unknown, unknown, unknown, ScorerParams>>;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw new TypeError(`\`modelServer()\` has no option \`${unknown}\`.`);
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
