import type { App } from "../../blueprint/model/app.ts";
import { type Graph, type GraphNode, graphOf } from "../../graph/graph.ts";
import type { Box, Layout } from "../../graph/layout/geometry.ts";
import { layOut } from "../../graph/layout/layout.ts";
import { type Grid, strokesOf } from "../../graph/render/strokes.ts";
import { textWidth } from "../../graph/text-width.ts";
import type { BoxView, Picture } from "./views.ts";

/** In pixels. */
const margin = 24;
const letter = 8;
const plainRow = 13;

/** The letters that a box's figures need. */
const leastLetters = { streamlet: 23, topic: 15 };

/** The graph as `print-app-graph` lays it out, with room for figures; on its side if that is much smaller. */
export function pictureOf(app: App): Picture {
  const graph = graphOf(app);
  const [down, across] = [downwards(graph), sideways(graph)];
  const extent = ({ width, height }: Picture): number => Math.max(width, height);
  return extent(across) < 0.8 * extent(down) ? across : down;
}

function lettersOf({ kind, label }: GraphNode): number {
  return Math.max(textWidth(label) + 2, leastLetters[kind]);
}

function downwards(graph: Graph): Picture {
  const layout = layOut(
    relabelled(
      graph,
      (node) => "_".repeat(lettersOf(node)),
      (port) => port,
    ),
  );
  // Two lines of text: the name, and the figures.
  const grid = gridOf(
    letter,
    layout.boxes.map(({ name }) => [name.y, 34]),
  );
  return drawn(layout, grid, (text) => text, false);
}

/** Laid out downwards too, with text that takes no room across the flow, and then mirrored in the diagonal. */
function sideways(graph: Graph): Picture {
  const ports = [...new Set(graph.edges.flatMap(({ label }) => label ?? []))];
  const firstMark = 0xe000;
  const portOf = (mark: string): string => ports[mark.charCodeAt(0) - firstMark] as string;
  const layout = layOut(
    relabelled(
      graph,
      () => "_____",
      (port) => String.fromCharCode(firstMark + ports.indexOf(port)),
    ),
  );
  const letters = new Map(graph.nodes.map((node) => [node.id, lettersOf(node)]));
  const rows = layout.boxes.flatMap((box): [number, number][] => [
    [box.name.y, (letters.get(box.node.id) as number) * letter],
    ...box.ports.map(({ y, text }): [number, number] => [y, textWidth(portOf(text)) * letter]),
  ]);
  return drawn(layout, gridOf(5, rows), portOf, true);
}

function relabelled(
  graph: Graph,
  ofNode: (node: GraphNode) => string,
  ofPort: (port: string) => string,
): Graph {
  const nodes = new Map(graph.nodes.map((node) => [node, { ...node, label: ofNode(node) }]));
  const edges = graph.edges.map(({ from, to, label }) => ({
    from: nodes.get(from) as GraphNode,
    to: nodes.get(to) as GraphNode,
    label: label && ofPort(label),
  }));
  return { ...graph, nodes: [...nodes.values()], edges };
}

/** A row is as thick as the most that is asked of it. */
function gridOf(column: number, asked: readonly (readonly [row: number, pixels: number])[]): Grid {
  const extras = new Map<number, number>();
  for (const [row, pixels] of asked) extras.set(row, Math.max(extras.get(row) ?? 0, pixels - plainRow));
  return {
    px: (x) => margin + x * column,
    py: (y) =>
      [...extras].reduce(
        (sum, [row, extra]) => sum + (extra * (1 + Math.sign(y - row))) / 2,
        margin + y * plainRow,
      ),
  };
}

function drawn(layout: Layout, grid: Grid, portOf: (text: string) => string, isMirrored: boolean): Picture {
  const at = (column: number, row: number, from = { x: 0, y: 0 }): { x: number; y: number } => {
    const [x, y] = isMirrored ? [grid.py(row), grid.px(column)] : [grid.px(column), grid.py(row)];
    return { x: x - from.x, y: y - from.y };
  };
  const boxView = ({ node, x, y, width, height, name, ports }: Box): BoxView => {
    const corner = at(x, y);
    const size = at(x + width - 1, y + height - 1, corner);
    return {
      kind: node.kind,
      name: node.name,
      ...corner,
      width: size.x,
      height: size.y,
      // A box with no ports is stretched by its neighbours' all the same.
      middle: ports.length > 0 ? at(x + (width - 1) / 2, name.y, corner) : { x: size.x / 2, y: size.y / 2 },
      ports: ports.map((port) => ({
        name: portOf(port.text),
        ...at(port.x + (textWidth(port.text) >> 1), port.y, corner),
      })),
    };
  };
  const end = at(Math.max(0, layout.width - 1), Math.max(0, layout.height - 1));
  return {
    width: end.x + margin,
    height: end.y + margin,
    isMirrored,
    boxes: layout.boxes.toSorted((a, b) => a.y - b.y || a.x - b.x).map(boxView),
    wires: layout.wires.map((wire) => ({ topic: wire.topic.name, ...strokesOf(wire, grid) })),
  };
}
