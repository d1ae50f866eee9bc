import { bindingOf } from "../blueprint/binding/binding.ts";
import type { App, AppStreamlet } from "../blueprint/model/app.ts";
import { parseReference } from "../blueprint/model/image-reference.ts";
import { isProblemError, type Place, type Problem } from "../problems/problem.ts";
import { suggest } from "../problems/suggest.ts";
import type { Binding } from "../streamlet/binding.ts";
import { type ContainerRuntime, isSql } from "../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../streamlet/shape.ts";
import type { Progress, Refusal } from "./engine.ts";
import { loadEngine } from "./engines.ts";
import { literalsOf, sqlStreamlet } from "./sql/sql-streamlet.ts";
import { substitute } from "./sql/sql-text.ts";
import { timeRefusals } from "./sql/time-fields.ts";

export interface EngineChecks {
  /** Where a class is defined, if its source is at hand. */
  readonly placeOf?: (className: string) => Place | undefined;
  /** Given this, the real planners check the queries too. */
  readonly plan?: Progress | undefined;
}

/** What is wrong with the streamlets that are not TypeScript, beyond what is checked of every streamlet. */
export async function engineProblems(app: App, { placeOf, plan }: EngineChecks = {}): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const streamlet of app.streamlets.filter(({ shape }) => shape.runtime)) {
    const { name, className } = streamlet;
    for (const { code, message, hint, severity } of await refusalsOf(streamlet, bindingOf(app, name), plan)) {
      const about = { ...placeOf?.(className), streamlet: name };
      problems.push({
        severity: severity ?? "error",
        code,
        message: `In \`${name}\`: ${message}`,
        hint,
        ...about,
      });
    }
  }
  return problems;
}

async function refusalsOf(
  { shape }: AppStreamlet,
  binding: Binding,
  plan: Progress | undefined,
): Promise<Refusal[]> {
  const { runtime } = shape;
  if (!isSql(runtime)) return containerRefusals(runtime as ContainerRuntime, binding);
  const engine = await loadEngine(runtime.kind);
  const streamlet = sqlStreamlet(shape, binding, engine.dialect);
  const literals = literalsOf(shape, binding, engine.dialect);
  const refusals = [
    ...Object.entries(runtime.sql).flatMap(([outlet, query]) =>
      substitute(query, literals, engine.dialect).unknown.map((name) =>
        unknownParameter(name, outlet, shape),
      ),
    ),
    ...timeRefusals(runtime, shape),
    ...engine.check(streamlet),
  ];
  // A planner would only trip over what has been reported already.
  const isWired = (["inlets", "outlets"] as const).every((side) =>
    Object.keys(shape[side]).every((port) => Object.hasOwn(binding[side], port)),
  );
  if (plan === undefined || !isWired || refusals.some(({ severity }) => severity !== "warning"))
    return refusals;
  const { planQueries } = await import("./sql/plan.ts");
  return [...refusals, ...(await planQueries(engine, streamlet, plan))];
}

function unknownParameter(name: string, outlet: string, { params }: StreamletShape): Refusal {
  return {
    code: "invalid-sql",
    message: `The query of \`${outlet}\` has \`:${name}\`, which is not a parameter.`,
    hint: suggest(name, Object.keys(params), "parameters"),
  };
}

function containerRefusals({ image }: ContainerRuntime, { inlets }: Binding): Refusal[] {
  const refusals = Object.entries(inlets)
    .filter(([, { start }]) => typeof start === "object")
    .map(
      ([inlet]): Refusal => ({
        code: "engine-unsupported-setting",
        message: `The inlet \`${inlet}\` of a container can \`start\` only at \`earliest\` or \`latest\`.`,
        hint: "Remove `start`, and move its group with `offsets --reset` before it first runs.",
      }),
    );
  try {
    parseReference(image);
    return refusals;
  } catch (thrown) {
    if (!isProblemError(thrown)) throw thrown;
    return [...refusals, ...thrown.problems.map(({ code, message, hint = "" }) => ({ code, message, hint }))];
  }
}
