import fc from "fast-check";
import { expect, test } from "vitest";
import { connectedSets, postOrder, rootsOf } from "../../src/common/graphs.ts";

const nodes = [0, 1, 2, 3, 4, 5, 6];
const graphs = fc.array(fc.array(fc.nat(6), { maxLength: 2 }), { minLength: 7, maxLength: 7 });

function reaches(graph: number[][], from: number, to: number): boolean {
  const reached = new Set([from]);
  for (const node of reached) for (const next of graph[node]!) reached.add(next);
  return reached.has(to);
}

test("a search is done with a node after all that it leads to, in the order given", () => {
  const graph = [[1, 2], [3], [3], [0]];
  expect([...postOrder([0], (node) => graph[node]!).keys()]).toEqual([3, 1, 2, 0]);
});

test("searching backwards from the last finished gives the nodes that reach each other one root", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const lastFirst = [...postOrder(nodes, (node) => graph[node]!).keys()].reverse();
      const roots = rootsOf(lastFirst, (node) => nodes.filter((from) => graph[from]!.includes(node)));
      return nodes.every((a) =>
        nodes.every(
          (b) => (roots.get(a) === roots.get(b)) === (reaches(graph, a, b) && reaches(graph, b, a)),
        ),
      );
    }),
    { seed: 1 },
  );
});

test("a path may be longer than the stack is deep", () => {
  expect(postOrder([0], (node) => (node < 50_000 ? [node + 1] : [])).get(0)).toBe(50_000);
});

test("connected sets keep the order of their members", () => {
  expect(connectedSets([0, 1, 2, 3, 4], (node) => [[2], [4], [0], [], [1]][node]!)).toEqual([
    [0, 2],
    [1, 4],
    [3],
  ]);
});
