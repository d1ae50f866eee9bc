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
  const groups = stronglyConnected(nodes);
  const reported = new Set<ReadonlySet<Node>>();
  for (const node of nodes) {
    const group = groups.get(node);
    if (node.topic === undefined || group === undefined || group.size === 1 || reported.has(group)) continue;
    reported.add(group);
    const cycle = shortestCycle(node, group).filter(({ topic }) => topic === undefined);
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
  const streamletNode = (name: string): Node => {
    const node = streamlets.get(name) ?? { name, next: [], previous: [] };
    streamlets.set(name, node);
    return node;
  };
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

/** Kosaraju's algorithm, without recursion: a pipeline may be longer than the stack is deep. */
function stronglyConnected(nodes: readonly Node[]): Map<Node, ReadonlySet<Node>> {
  const finished: Node[] = [];
  const seen = new Set<Node>();
  const stack = [{ node: undefined as Node | undefined, rest: nodes.values() }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const { value: next } = top.rest.next();
    if (next === undefined) {
      stack.pop();
      if (top.node) finished.push(top.node);
    } else if (!seen.has(next)) {
      seen.add(next);
      stack.push({ node: next, rest: next.next.values() });
    }
  }
  const groups = new Map<Node, ReadonlySet<Node>>();
  for (const root of finished.reverse()) {
    if (groups.has(root)) continue;
    const group = new Set([root]);
    for (const member of group) {
      groups.set(member, group);
      for (const node of member.previous) if (!groups.has(node)) group.add(node);
    }
  }
  return groups;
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
