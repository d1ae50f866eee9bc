import { groupBy } from "../../common/collections.ts";
import { connectedSets, neighbours } from "../../common/graphs.ts";
import { most } from "../../common/numbers.ts";
import type { Graph, GraphEdge, GraphNode } from "../graph.ts";
import type { Layout, Point } from "./geometry.ts";
import { buildLayers } from "./layers.ts";
import { chooseMainLines } from "./main-lines.ts";
import { orderLayers } from "./order.ts";
import { placeItems } from "./place.ts";
import { rankNodes } from "./rank.ts";
import { route } from "./route.ts";
import { straighten } from "./straighten.ts";

/** Parts that are not connected stand side by side for as long as they fit in this many columns. */
const pageWidth = 79;
const gap = { x: 4, y: 1 };

/** A layered drawing that flows from top to bottom. */
export function layOut({ nodes, edges }: Graph): Layout {
  const outputs = groupBy(edges, (edge) => edge.from);
  const { next, previous } = neighbours(edges);
  const parts = connectedSets(nodes, (node) => [...next(node), ...previous(node)]);
  const edgesOf = (part: readonly GraphNode[]): GraphEdge[] =>
    part.flatMap((node) => outputs.get(node) ?? []);
  return pack(parts.sort((a, b) => b.length - a.length).map((part) => layOutPart(part, edgesOf(part))));
}

function layOutPart(nodes: readonly GraphNode[], edges: readonly GraphEdge[]): Layout {
  const layered = buildLayers(rankNodes(nodes, edges), edges);
  orderLayers(layered);
  placeItems(layered, chooseMainLines(layered));
  straighten(layered);
  return route(layered);
}

function pack(parts: readonly Layout[]): Layout {
  const limit = most(parts, (part) => part.width, pageWidth);
  let [x, y, width, height] = [0, 0, 0, 0];
  const placed = parts.map((part) => {
    if (x + part.width > limit) [x, y] = [0, height + gap.y];
    const moved = translate(part, x, y);
    width = Math.max(width, x + part.width);
    height = Math.max(height, y + part.height);
    x += part.width + gap.x;
    return moved;
  });
  return {
    width,
    height,
    boxes: placed.flatMap((part) => part.boxes),
    wires: placed.flatMap((part) => part.wires),
  };
}

function translate(part: Layout, dx: number, dy: number): Layout {
  if (dx === 0 && dy === 0) return part;
  const move = <T extends Point>(point: T): T => ({ ...point, x: point.x + dx, y: point.y + dy });
  return {
    ...part,
    boxes: part.boxes.map((box) => ({ ...move(box), name: move(box.name), ports: box.ports.map(move) })),
    wires: part.wires.map((wire) => ({
      ...wire,
      lines: wire.lines.map(({ from, to }) => ({ from: move(from), to: move(to) })),
      arrows: wire.arrows.map(move),
      rises: wire.rises.map(move),
    })),
  };
}
