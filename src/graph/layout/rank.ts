import { groupBy } from "../../common/collections.ts";
import { postOrder } from "../../common/graphs.ts";
import { least, most } from "../../common/numbers.ts";
import type { GraphEdge, GraphNode } from "../graph.ts";

/**
 * The layer of each node of a connected graph, from 0 at the top. Every edge points down, but for those
 * that close a cycle. Layers of streamlets and of topics alternate.
 */
export function rankNodes(nodes: readonly GraphNode[], edges: readonly GraphEdge[]): Map<GraphNode, number> {
  const { order, forward } = breakCycles(nodes, edges);
  const inputs = groupBy(forward, (edge) => edge.to);
  const outputs = groupBy(forward, (edge) => edge.from);
  const ranks = new Map<GraphNode, number>();
  const rankOf = (node: GraphNode): number => ranks.get(node) ?? 0;

  for (const node of order) {
    const highest = node.kind === "topic" ? 1 : 0;
    ranks.set(
      node,
      most(inputs.get(node) ?? [], (edge) => rankOf(edge.from) + 1, highest),
    );
  }
  // That put everything as high as it can go. A side input belongs next to the place where it is used.
  for (const node of order.toReversed()) {
    const below = outputs.get(node) ?? [];
    if (below.length > 0 && below.length >= (inputs.get(node)?.length ?? 0)) {
      ranks.set(node, least(below, (edge) => rankOf(edge.to)) - 1);
    }
  }
  const top = least(nodes, rankOf);
  return new Map(nodes.map((node) => [node, rankOf(node) - top]));
}

/** Follows the data from its sources, depth first. An edge back into the current path closes a cycle. */
function breakCycles(
  nodes: readonly GraphNode[],
  edges: readonly GraphEdge[],
): { order: GraphNode[]; forward: GraphEdge[] } {
  const outputs = groupBy(edges, (edge) => edge.from);
  const fed = new Set(edges.map((edge) => edge.to));
  const sourcesFirst = [...nodes.filter((node) => !fed.has(node)), ...nodes];
  const finished = postOrder(sourcesFirst, (node) => outputs.get(node)?.map((edge) => edge.to) ?? []);
  const turnOf = (node: GraphNode): number => finished.get(node) ?? 0;
  return {
    order: [...finished.keys()].reverse(),
    forward: edges.filter(({ from, to }) => turnOf(to) < turnOf(from)),
  };
}
