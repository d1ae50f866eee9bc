import { suggest } from "../../problems/suggest.ts";
import type { SqlRuntime } from "../../streamlet/runtime-shape.ts";
import type { StreamletShape } from "../../streamlet/shape.ts";
import type { Engine, Refusal } from "../engine.ts";
import type { SqlDefinition } from "./definition.ts";
import { literalsOf, sqlStreamlet } from "./sql-streamlet.ts";
import { substitute } from "./sql-text.ts";
import { timeRefusals } from "./time-fields.ts";

/** Adds what all engines that run SQL have in common. */
export function sqlEngine<R extends SqlRuntime>(definition: SqlDefinition<R>): SqlDefinition<R> & Engine<R> {
  const { dialect } = definition;
  return {
    ...definition,
    async verify(shape, runtime, binding, plan) {
      const streamlet = sqlStreamlet<R>(shape, binding, dialect);
      const literals = literalsOf(shape, binding, dialect);
      const refusals = [
        ...Object.entries(runtime.sql).flatMap(([outlet, query]) =>
          substitute(query, literals, dialect).unknown.map((name) => unknownParameter(name, outlet, shape)),
        ),
        ...timeRefusals(runtime, shape, definition.timeUnit),
        ...definition.check(streamlet),
      ];
      // A planner would only trip over what has been reported already.
      const isWired = (["inlets", "outlets"] as const).every((side) =>
        Object.keys(shape[side]).every((port) => Object.hasOwn(binding[side], port)),
      );
      if (plan === undefined || !isWired || refusals.length > 0) return refusals;
      const { planQueries } = await import("./plan.ts");
      return planQueries(definition, streamlet, plan);
    },
    async install(shape, runtime, request) {
      const { installLauncher } = await import("../jvm/launcher.ts");
      const launcher = await installLauncher(runtime.kind, definition.launcher, request);
      return ({ binding, job }) => launcher(definition.job(sqlStreamlet(shape, binding, dialect), job));
    },
    // Its queries are part of its shape.
    sources: async () => [],
  };
}

function unknownParameter(name: string, outlet: string, { params }: StreamletShape): Refusal {
  return {
    code: "invalid-sql",
    message: `The query of \`${outlet}\` has \`:${name}\`, which is not a parameter.`,
    hint: suggest(name, Object.keys(params), "parameters"),
  };
}
