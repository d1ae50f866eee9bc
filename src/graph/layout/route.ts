import { getOrCreate, pairs } from "../../common/collections.ts";
import { ascending, least, most } from "../../common/numbers.ts";
import { textWidth } from "../text-width.ts";
import type { Box, Label, Layout, Line, Net, Point, Wire } from "./geometry.ts";
import { columnOf, type Item, type Layered, type Pin } from "./layers.ts";
import { reachOf } from "./measure.ts";
import { type Route, routeChannel } from "./tracks.ts";

/** Gives the layers and channels their rows, and turns items into boxes and nets into wires. */
export function route({ layers, channels }: Layered): Layout {
  const items = layers.flat();
  const margin = most(items, (item) => item.left - item.x);
  for (const item of items) item.x += margin;

  const boxes: Box[] = [];
  const wires = new Map<Net, Wire & { lines: Line[]; arrows: Point[]; rises: Point[] }>();
  /** The row at which the line under each item starts. */
  const feet = new Map<Item, number>();
  let y = 0;
  for (const [rank, channel] of channels.entries()) {
    const routes = routeChannel(channel);
    const bent = routes.flatMap(({ tracks }) => tracks).filter(({ left, right }) => left < right);
    // A row for lines to leave the boxes above, the tracks, and a row for arrowheads.
    const firstTrack = rank === 0 ? 0 : y + 1;
    const layer = layers[rank] ?? [];
    if (channel.length > 0) y = firstTrack + most(bent, ({ row }) => row + 1, 0) + (layer.length > 0 ? 1 : 0);
    const top = y;
    const nodes = new Set(layer.map((item) => item.node));

    for (const way of routes) {
      const { net, lower } = way.bundle;
      const wire = getOrCreate(wires, net, () => ({ ...net, lines: [], arrows: [], rises: [] }));
      for (const line of linesOf(way, feet, firstTrack, top)) wire.lines.push(line);
      for (const pin of lower) {
        if (pin.item.node) wire.arrows.push({ x: columnOf(pin), y: top });
        // Only a line that goes round passes its own topic.
        else if (nodes.has(net.topic)) wire.rises.push({ x: columnOf(pin), y: top + 1 });
      }
    }
    for (const item of layer) {
      const box = boxOf(item, top);
      feet.set(item, box ? top + box.height - 1 : top);
      if (box) boxes.push(box);
      y = Math.max(y, top + (box?.height ?? 0));
    }
  }

  const lines = [...wires.values()].flatMap((wire) => wire.lines);
  const width = Math.max(
    most(boxes, (box) => box.x + box.width),
    most(lines, (line) => line.to.x + 1),
  );
  return { width, height: y, boxes, wires: [...wires.values()] };
}

function linesOf(
  { bundle, tracks }: Route,
  feet: Map<Item, number>,
  firstTrack: number,
  top: number,
): Line[] {
  const down = (x: number, from: number, to: number): Line => ({ from: { x, y: from }, to: { x, y: to } });
  const [first, last = first] = tracks;
  const [high, low] = [firstTrack + first.row, firstTrack + last.row];
  const footOf = (pin: Pin): number => feet.get(pin.item) ?? 0;
  if (first.left === first.right) return [down(first.left, least(bundle.upper, footOf), top)];
  return [
    ...bundle.upper.map((pin) => down(columnOf(pin), footOf(pin), high)),
    ...(first === last ? [] : first.lower.map((x) => down(x, high, low))),
    ...bundle.lower.map((pin) => down(columnOf(pin), low, top)),
    ...tracks.flatMap(({ upper, lower, row }) => {
      const y = firstTrack + row;
      const columns = [...new Set([...upper, ...lower])].sort(ascending);
      return pairs(columns).map(([left, right]) => ({ from: { x: left, y }, to: { x: right, y } }));
    }),
  ];
}

/** Inlets are named in a row above the box's own name, and outlets in a row below it. */
function boxOf({ node, x, left, right, top, bottom }: Item, y: number): Box | undefined {
  if (!node) return undefined;
  const portsAt = (pins: readonly Pin[], row: number): Label[] =>
    pins.flatMap((pin) =>
      pin.label === undefined
        ? []
        : [{ text: pin.label, x: columnOf(pin) - reachOf(pin.label).left, y: row }],
    );
  const width = left + 1 + right;
  const inlets = portsAt(top, y + 1);
  const nameRow = y + (inlets.length > 0 ? 2 : 1);
  const outlets = portsAt(bottom, nameRow + 1);
  return {
    node,
    x: x - left,
    y,
    width,
    height: nameRow - y + (outlets.length > 0 ? 3 : 2),
    name: { text: node.label, x: x - left + ((width - textWidth(node.label)) >> 1), y: nameRow },
    ports: [...inlets, ...outlets],
  };
}
