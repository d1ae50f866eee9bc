import { groupBy } from "./collections.ts";

export type Neighbours<T> = (node: T) => readonly T[];

/** What the edges lead to from a node, and what leads to it. */
export function neighbours<T>(
  edges: readonly { from: T; to: T }[],
): Record<"next" | "previous", Neighbours<T>> {
  const [outgoing, incoming] = [groupBy(edges, ({ from }) => from), groupBy(edges, ({ to }) => to)];
  return {
    next: (node) => outgoing.get(node)?.map(({ to }) => to) ?? [],
    previous: (node) => incoming.get(node)?.map(({ from }) => from) ?? [],
  };
}

/**
 * The nodes in the order in which a depth-first search is done with them, each with its place in that order. An edge
 * closes a cycle exactly if it leads to a later one. It does not recurse: a path may be longer than the stack is deep.
 */
export function postOrder<T>(starts: readonly T[], next: Neighbours<T>): Map<T, number> {
  const order = new Map<T, number>();
  const seen = new Set<T>();
  const path: { node?: T; rest: Iterator<T> }[] = [{ rest: starts.values() }];
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const { done, value: node } = top.rest.next();
    if (done) {
      path.pop();
      if (top.node !== undefined) order.set(top.node, order.size);
    } else if (!seen.has(node)) {
      seen.add(node);
      path.push({ node, rest: next(node).values() });
    }
  }
  return order;
}

/** For each node, the first of `starts` that reaches it. */
export function rootsOf<T>(starts: readonly T[], next: Neighbours<T>): Map<T, T> {
  const roots = new Map<T, T>();
  for (const root of starts) {
    const reached = new Set([root]);
    for (const node of reached) {
      if (roots.has(node)) continue;
      roots.set(node, root);
      for (const neighbour of next(node)) reached.add(neighbour);
    }
  }
  return roots;
}

/** Gives the same node for all that reach each other, by Kosaraju's algorithm. It covers what `starts` lead to. */
export function strongComponents<T>(
  starts: readonly T[],
  { next, previous }: Record<"next" | "previous", Neighbours<T>>,
): Map<T, T> {
  return rootsOf([...postOrder(starts, next).keys()].reverse(), previous);
}

/** Splits `all` into the sets whose members reach each other. */
export function connectedSets<T>(all: readonly T[], neighboursOf: Neighbours<T>): T[][] {
  const roots = rootsOf(all, neighboursOf);
  return [...groupBy(all, (node) => roots.get(node)).values()];
}
