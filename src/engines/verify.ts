import { bindingOf } from "../blueprint/binding/binding.ts";
import type { App } from "../blueprint/model/app.ts";
import { pathOf } from "../blueprint/model/ports.ts";
import { revisionProblems } from "../blueprint/revisions/check.ts";
import type { QueryPlan } from "../blueprint/revisions/readings.ts";
import type { Place, Problem } from "../problems/problem.ts";
import type { Progress } from "../processes/maven.ts";
import { loadEngine } from "./engines.ts";

export interface EngineChecks {
  /** Where a class is defined, if its source is at hand. */
  readonly placeOf?: (className: string) => Place | undefined;
  /** Given this, the real planners check the queries too. */
  readonly plan?: Progress | undefined;
}

/** What is wrong with the streamlets that are not TypeScript, beyond what is checked of every streamlet. */
export async function engineProblems(app: App, { placeOf, plan }: EngineChecks = {}): Promise<Problem[]> {
  const problems: Problem[] = [];
  const plans = new Map<string, QueryPlan>();
  for (const { name, className, shape } of app.streamlets) {
    if (shape.runtime === undefined) continue;
    const engine = await loadEngine(shape.runtime);
    const onPlanned = (port: string, found: QueryPlan): void =>
      void plans.set(pathOf({ streamlet: name, port }), found);
    const refusals = await engine.verify(
      shape,
      shape.runtime,
      bindingOf(app, name),
      plan && { ...plan, onPlanned },
    );
    for (const { code, message, hint } of refusals) {
      const about = { ...placeOf?.(className), streamlet: name };
      problems.push({ severity: "error", code, message: `In \`${name}\`: ${message}`, hint, ...about });
    }
  }
  return [...problems, ...revisionProblems(app, plans)];
}
