import { groupBy } from "../../common/collections.ts";
import { type Neighbours, neighbours, strongComponents } from "../../common/graphs.ts";
import type { Report } from "../reading/report.ts";
import type { WiredTopic } from "./wiring.ts";

/** A streamlet's name or a topic. Going through topics keeps the edges as few as the ports. */
type Node = string | WiredTopic;

const longestShown = 12;

/** Warns once of each group of streamlets that feed one another. */
export function checkCycles(topics: readonly WiredTopic[], report: Report): void {
  const { next, previous } = neighbours<Node>(
    topics.flatMap((topic) => [
      ...topic.producers.map(({ streamlet }) => ({ from: streamlet, to: topic })),
      ...topic.consumers.map(({ streamlet }) => ({ from: topic, to: streamlet })),
    ]),
  );
  const roots = strongComponents<Node>(topics, { next, previous });
  for (const [root, [topic]] of groupBy(topics, (each) => roots.get(each))) {
    const nextInGroup = (node: Node): Node[] => next(node).filter((each) => roots.get(each) === root);
    const cycle = shortestCycle(topic, nextInGroup).filter((node) => typeof node === "string");
    if (cycle.length === 0) continue;
    const names = cycle.map((name) => `\`${name}\``);
    const shown = names.length > longestShown ? [...names.slice(0, longestShown), "…"] : names;
    const entry = topic.consumers.find(({ streamlet }) => streamlet === cycle[0]);
    report
      .about({ topic: topic.id, streamlet: entry?.streamlet })
      .warning(
        "cycle",
        `Records can go round in a cycle: ${[...shown, names[0]].join(" -> ")}.`,
        entry?.place,
        "If that is intended, make sure that every record leaves it in the end.",
      );
  }
}

/** Empty if there is none. */
function shortestCycle(start: Node, nextOf: Neighbours<Node>): Node[] {
  const cameFrom = new Map<Node, Node>();
  const queue = [start];
  for (const node of queue) {
    for (const next of nextOf(node).filter((each) => !cameFrom.has(each))) {
      cameFrom.set(next, node);
      queue.push(next);
    }
  }
  const cycle: Node[] = [];
  for (let node = cameFrom.get(start); node && node !== start; node = cameFrom.get(node)) cycle.push(node);
  return cycle.reverse();
}
