import { groupBy } from "../../common/collections.ts";
import type { Graph, GraphEdge, GraphNode } from "../graph.ts";
import { buildLayers } from "./layers.ts";
import { connectedSets, most } from "./lists.ts";
import { chooseMainLines } from "./main-lines.ts";
import { orderLayers } from "./order.ts";
import { placeItems } from "./place.ts";
import { rankNodes } from "./rank.ts";
import { route } from "./route.ts";
import { straighten } from "./straighten.ts";

/** Where everything goes, on a grid of character cells. How it looks is up to a renderer. */
export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly boxes: readonly Box[];
  readonly wires: readonly Wire[];
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** Its point is its top left cell, and its size includes its border. */
export interface Box extends Point {
  readonly node: GraphNode;
  readonly width: number;
  readonly height: number;
  readonly name: Label;
  readonly ports: readonly Label[];
}

/** Its point is its first cell. */
export interface Label extends Point {
  readonly text: string;
}

/** The joined lines of all the edges into one topic, or of all those out of it. */
export interface Wire {
  readonly topic: GraphNode;
  readonly edges: readonly GraphEdge[];
  /** Lines join only at their ends. Where one passes through another, they cross. */
  readonly lines: readonly Line[];
  /** The cells of top borders at which it ends. It starts in bottom borders. */
  readonly arrows: readonly Point[];
  /** Where it closes a cycle, a cell in which records travel upwards. */
  readonly rises: readonly Point[];
}

/** Runs rightwards or downwards, whichever way the records go. */
export interface Line {
  readonly from: Point;
  readonly to: Point;
}

/** Parts that are not connected stand side by side for as long as they fit in this many columns. */
const pageWidth = 79;
const gap = { x: 4, y: 1 };

/** A layered drawing that flows from top to bottom. */
export function layOut({ nodes, edges }: Graph): Layout {
  const outputs = groupBy(edges, (edge) => edge.from);
  const inputs = groupBy(edges, (edge) => edge.to);
  const parts = connectedSets(nodes, (node) => [
    ...(outputs.get(node) ?? []).map((edge) => edge.to),
    ...(inputs.get(node) ?? []).map((edge) => edge.from),
  ]);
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
