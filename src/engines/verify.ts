import { bindingOf } from "../blueprint/binding/binding.ts";
import type { App } from "../blueprint/model/app.ts";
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
  for (const { name, className, shape } of app.streamlets) {
    if (shape.runtime === undefined) continue;
    const engine = await loadEngine(shape.runtime);
    const refusals = await engine.verify(shape, shape.runtime, bindingOf(app, name), plan);
    for (const { code, message, hint } of refusals) {
      const about = { ...placeOf?.(className), streamlet: name };
      problems.push({ severity: "error", code, message: `In \`${name}\`: ${message}`, hint, ...about });
    }
  }
  return problems;
}
