import {
  type Inlet,
  inlet,
  type Outlet,
  outlet,
  type Param,
  param,
  type Streamlet,
  streamlet,
} from "../../streamlet/index.ts";
import type { Params } from "../types.ts";
import { ModelUpdate } from "./model-update.ts";
import { checkOptions, type ModelServerOptions, type Scoring } from "./options.ts";

type ServerParams = {
  /** How many records a replica scores at once. @default the scorer's `concurrency` */
  concurrency: Param<number>;
};

/**
 * A streamlet that scores each record of its inlet `in`, and writes one result for it to `out`. Every replica
 * serves the newest model of the inlet `models` that loads and can score the sample.
 * @example
 * export const Risk = modelServer({
 *   input: Order, output: ScoredOrder, scorer: onnxScorer(), sample: order,
 *   features: ({ amount }) => ({ amount: { shape: [1], data: Float32Array.of(amount) } }),
 *   result: ({ id }, prediction) => ({ id, risk: Number(prediction?.risk?.data[0] ?? 0) }),
 * });
 */
export function modelServer<In, Out extends Scoring, Features, Prediction, P extends Params>(
  options: ModelServerOptions<In, Out, Features, Prediction, P>,
): Streamlet<{ in: Inlet<In>; models: Inlet<ModelUpdate> }, { out: Outlet<Out> }, P & ServerParams> {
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
