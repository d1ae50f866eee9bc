import { setImmediate } from "node:timers/promises";
import { type Context, codecOf, type Inlet, type Outlet, type Param } from "../../streamlet/index.ts";
import { checkAtLeast } from "../checks.ts";
import { messageOf } from "../errors.ts";
import type { Params } from "../types.ts";
import { ModelSelector } from "./model-selector.ts";
import type { ModelUpdate } from "./model-update.ts";
import type { ModelServerOptions, Scoring } from "./options.ts";
import type { ScorerContext } from "./scorer.ts";
import { type ScoringSteps, ServedModel } from "./served-model.ts";

type ServerContext<In, Out> = Context<
  { in: Inlet<In>; models: Inlet<ModelUpdate> },
  { out: Outlet<Out> },
  { concurrency: Param<number> }
>;

/** A model that computes in this process must leave it time for heartbeats, commits and control records. */
const longestTurnMs = 20;

/** The logic of a model server. */
export async function serve<In, Out, Features, Prediction, P extends Params>(
  options: ModelServerOptions<In, Out, Features, Prediction, P>,
  context: ServerContext<In, Out>,
): Promise<void> {
  const { inlets, outlets, params, log, signal } = context;
  const { scorer, sample, features, result } = options;
  const scorerContext = { params, log, signal } as ScorerContext as ScorerContext<P>;
  const codec = await codecOf(options.output);
  const roundTrip = (record: object): object => codec.decode(codec.encode(record as Out)) as object;
  checkAtLeast(params, { concurrency: 1 });
  checkResults(() => result(sample, null) as object, roundTrip);
  await scorer.prepare?.(scorerContext);

  const steps = { sample, features, result, roundTrip, logger: log } as ScoringSteps;
  const models = new ModelSelector(
    async (update, label) => ServedModel.tryOut(label, await scorer.load(update, scorerContext), steps),
    context,
    inlets.in.pause(),
  );
  inlets.models.forEach((update) => models.offer(update));
  context.onCaughtUp(() => models.begin());
  context.onStop(() => models.close());

  let turnBegan = performance.now();
  inlets.in
    .mapAsync(params.concurrency, async (record) => {
      if (performance.now() - turnBegan > longestTurnMs) {
        await setImmediate();
        turnBegan = performance.now();
      }
      return (await models.current.score(record)) as Out;
    })
    .to(outlets.out);
}

/** Writing drops the fields that a schema lacks, so a failed record would pass for a scored one. */
function checkResults(failed: () => object, roundTrip: (record: object) => Partial<Scoring>): void {
  const scoring: Scoring = { model: "model", scoringMillis: 0.5, error: "error" };
  const fields = "`model` (a string), `scoringMillis` (a double) and `error` (an optional string)";
  let written: Partial<Scoring>;
  try {
    written = roundTrip({ ...failed(), ...scoring });
  } catch (cause) {
    throw new TypeError(
      `\`result(sample, null)\` must give the result of a record that could not be scored, and \`output\` must have the fields ${fields}. ${messageOf(cause)}`,
      { cause },
    );
  }
  for (const field of Object.keys(scoring) as (keyof Scoring)[]) {
    if (written[field] !== scoring[field])
      throw new TypeError(`The schema \`output\` has no field \`${field}\`. It must have ${fields}.`);
  }
}
