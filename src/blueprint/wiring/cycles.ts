import { getOrCreate, groupBy } from "../../common/collections.ts";
import { postOrder, rootsOf } from "../../common/graphs.ts";
import type { Report } from "../reading/report.ts";
import type { WiredTopic } from "./wiring.ts";

/** A streamlet or a topic. Going through topics keeps the edges as few as the ports. */
interface Node {
  readonly name: string;
  readonly topic?: WiredTopic;
  readonly next: Node[];
  readonly previous: Node[];
}

const longestShown = 12;

/** Warns once of each group of streamlets that feed one another. */
export function checkCycles(topics: readonly WiredTopic[], report: Report): void {
  const nodes = graphOf(topics);
  // Kosaraju's algorithm for strongly connected components.
  const lastFirst = [...postOrder(nodes, ({ next }) => next).keys()].reverse();
  const roots = rootsOf(lastFirst, ({ previous }) => previous);
  for (const group of groupBy(nodes, (node) => roots.get(node)).values()) {
    const [node] = group;
    if (node.topic === undefined || group.length === 1) continue;
    const cycle = shortestCycle(node, new Set(group)).filter(({ topic }) => topic === undefined);
    const names = cycle.map(({ name }) => `\`${name}\``);
    const shown = names.length > longestShown ? [...names.slice(0, longestShown), "…"] : names;
    const entry = node.topic.consumers.find(({ streamlet }) => streamlet === cycle[0]?.name);
    report
      .about({ topic: node.name, streamlet: entry?.streamlet })
      .warning(
        "cycle",
        `Records can go round in a cycle: ${[...shown, names[0]].join(" -> ")}.`,
        entry?.place,
        "If that is intended, make sure that every record leaves it in the end.",
      );
  }
}

function graphOf(topics: readonly WiredTopic[]): Node[] {
  const streamlets = new Map<string, Node>();
  const streamletNode = (name: string): Node =>
    getOrCreate(streamlets, name, () => ({ name, next: [], previous: [] }));
  const link = (from: Node, to: Node): void => {
    from.next.push(to);
    to.previous.push(from);
  };
  const topicNodes = topics.map((topic) => {
    const node: Node = { name: topic.id, topic, next: [], previous: [] };
    for (const { streamlet } of topic.producers) link(streamletNode(streamlet), node);
    for (const { streamlet } of topic.consumers) link(node, streamletNode(streamlet));
    return node;
  });
  return [...topicNodes, ...streamlets.values()];
}

function shortestCycle(start: Node, group: ReadonlySet<Node>): Node[] {
  const cameFrom = new Map<Node, Node>();
  const queue = [start];
  for (const node of queue) {
    for (const next of node.next.filter((each) => group.has(each) && !cameFrom.has(each))) {
      cameFrom.set(next, node);
      queue.push(next);
    }
  }
  const cycle: Node[] = [];
  for (let node = cameFrom.get(start); node && node !== start; node = cameFrom.get(node)) cycle.push(node);
  return cycle.reverse();
}
