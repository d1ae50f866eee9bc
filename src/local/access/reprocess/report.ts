import { sum } from "../../../common/numbers.ts";
import type { Problem } from "../../../problems/problem.ts";
import type { Input, Planning, StreamletPlan } from "./plan.ts";
import { warningsOf } from "./warnings.ts";

/** The plan, as it is shown. */
export interface ReprocessReport {
  readonly streamlets: readonly {
    readonly name: string;
    /** The internal topics that are made anew. */
    readonly clears: readonly string[];
    readonly reads: readonly {
      readonly inlet: string;
      readonly topic: string;
      readonly from: Input["from"];
      /** Offsets from there to the topic's end. */
      readonly lag: number;
    }[];
  }[];
  /** The topics that get records again, each with the streamlets that will read both the old and the new. */
  readonly repeats: readonly { readonly topic: string; readonly readers: readonly string[] }[];
  /** Warnings, and an error if replicas are running. */
  readonly problems: readonly Problem[];
}

export async function reportOf(
  plans: readonly StreamletPlan[],
  planning: Planning,
): Promise<ReprocessReport> {
  const { app, scope } = planning;
  const isChosen = (name: string): boolean => scope.chosen.some((each) => each.name === name);
  return {
    streamlets: plans.map(({ streamlet, internal, inputs }) => ({
      name: streamlet.name,
      clears: internal.map(({ name }) => name),
      reads: inputs.map(({ inlet, topic, from, extents, positions }) => ({
        inlet: inlet.name,
        topic,
        from,
        lag: Math.max(0, sum(extents.map(({ end }) => end)) - sum(positions.map(({ offset }) => offset))),
      })),
    })),
    repeats: app.topics
      .filter(({ producers }) => producers.some(({ streamlet }) => isChosen(streamlet)))
      .map((topic) => {
        const readers = scope.links.filter((link) => link.topic === topic && !isChosen(link.to));
        return { topic: topic.name, readers: [...new Set(readers.map(({ to }) => to))] };
      }),
    problems: await warningsOf(plans, planning),
  };
}
