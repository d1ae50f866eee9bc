import { neighbours, postOrder } from "../../common/graphs.ts";
import { least, most } from "../../common/numbers.ts";
import type { GraphEdge, GraphNode } from "../graph.ts";

/**
 * The layer of each node of a connected graph, from 0 at the top. Every edge points down, but for those
 * that close a cycle. Layers of streamlets and of topics alternate.
 */
export function rankNodes(nodes: readonly GraphNode[], edges: readonly GraphEdge[]): Map<GraphNode, number> {
  const { order, forward } = breakCycles(nodes, edges);
  const { next, previous } = neighbours(forward);
  const ranks = new Map<GraphNode, number>();
  const rankOf = (node: GraphNode): number => ranks.get(node) ?? 0;

  for (const node of order) {
    const highest = node.kind === "topic" ? 1 : 0;
    ranks.set(
      node,
      most(previous(node), (above) => rankOf(above) + 1, highest),
    );
  }
  // That put everything as high as it can go. A side input belongs next to the place where it is used.
  for (const node of order.toReversed()) {
    const below = next(node);
    if (below.length > 0 && below.length >= previous(node).length) ranks.set(node, least(below, rankOf) - 1);
  }
  const top = least(nodes, rankOf);
  return new Map(nodes.map((node) => [node, rankOf(node) - top]));
}

/** Follows the data from its sources, depth first. An edge back into the current path closes a cycle. */
function breakCycles(
  nodes: readonly GraphNode[],
  edges: readonly GraphEdge[],
): { order: GraphNode[]; forward: GraphEdge[] } {
  const { next, previous } = neighbours(edges);
  const finished = postOrder([...nodes.filter((node) => previous(node).length === 0), ...nodes], next);
  const turnOf = (node: GraphNode): number => finished.get(node) ?? 0;
  return {
    order: [...finished.keys()].reverse(),
    forward: edges.filter(({ from, to }) => turnOf(to) < turnOf(from)),
  };
}
