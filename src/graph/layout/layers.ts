import { groupBy } from "../../common/collections.ts";
import { least, most } from "../../common/numbers.ts";
import type { GraphEdge, GraphNode } from "../graph.ts";
import type { Net } from "./geometry.ts";

/**
 * The working form of a connected graph, which each step of the layout refines in place.
 * Channel `i` is the gap above layer `i`, and one more lies under the last layer.
 */
export interface Layered {
  readonly layers: Item[][];
  readonly channels: Bundle[][];
}

/** A box, or with no node a trunk: the place where a line passes between the boxes of a layer. */
export interface Item {
  readonly node: GraphNode | undefined;
  readonly top: Pin[];
  readonly bottom: Pin[];
  x: number;
  /** How many columns it covers to either side of `x`. */
  left: number;
  right: number;
}

export type Side = "top" | "bottom";

/** Where a line meets an item. */
export interface Pin {
  readonly item: Item;
  readonly bundle: Bundle;
  readonly label: string | undefined;
  /** Its place among all the pins on its side of the channel, from the left. */
  order: number;
  /** Columns from the item's `x`. */
  offset: number;
}

/** The part of a net in one channel. Where a loop turns round, all its pins are on one side. */
export interface Bundle {
  readonly net: Net;
  readonly upper: Pin[];
  readonly lower: Pin[];
}

/** One way across a channel. A bundle has few pins on one of its sides, so links do not multiply. */
export interface Link {
  readonly upper: Pin;
  readonly lower: Pin;
}

export function linksOf(channel: readonly Bundle[]): Link[] {
  const links: Link[] = [];
  for (const bundle of channel) {
    for (const upper of bundle.upper) for (const lower of bundle.lower) links.push({ upper, lower });
  }
  return links;
}

export function isTrunk({ upper, lower }: Link): boolean {
  return !upper.item.node && !lower.item.node;
}

/** Whether it is the only way out of its upper end and into its lower one. */
export function isChain({ upper, lower }: Link): boolean {
  const { bundle } = upper;
  return [bundle.upper, bundle.lower, upper.item.bottom, lower.item.top].every((pins) => pins.length === 1);
}

export function columnOf(pin: Pin): number {
  return pin.item.x + pin.offset;
}

/** Lines always leave a box at the bottom and enter at the top, so one that closes a cycle goes round. */
export function buildLayers(ranks: ReadonlyMap<GraphNode, number>, edges: readonly GraphEdge[]): Layered {
  const depth = most([...ranks.values()], (rank) => rank + 1);
  const layers = Array.from({ length: depth }, (): Item[] => []);
  const channels = Array.from({ length: depth + 1 }, (): Bundle[] => []);
  const addItem = (rank: number, node?: GraphNode): Item => {
    const item: Item = { node, top: [], bottom: [], x: 0, left: 0, right: 0 };
    layers[rank]?.push(item);
    return item;
  };
  const boxes = new Map([...ranks].map(([node, rank]) => [node, { rank, item: addItem(rank, node) }]));
  const endAt = (node: GraphNode, side: Side, label?: string): End => {
    const { rank, item } = boxes.get(node) as { rank: number; item: Item };
    return { item, side, label, channel: side === "top" ? rank : rank + 1 };
  };

  const addNet = (net: Net, ends: End[]): void => {
    const first = least(ends, (end) => end.channel);
    const last = most(ends, (end) => end.channel);
    for (let rank = first; rank < last; rank++) {
      const item = addItem(rank);
      ends.push({ item, side: "top", channel: rank }, { item, side: "bottom", channel: rank + 1 });
    }
    for (const [channel, here] of groupBy(ends, (end) => end.channel)) {
      const bundle: Bundle = { net, upper: [], lower: [] };
      channels[channel]?.push(bundle);
      for (const { item, side, label } of here) {
        const pin: Pin = { item, bundle, label, order: 0, offset: 0 };
        item[side].push(pin);
        (side === "top" ? bundle.lower : bundle.upper).push(pin);
      }
    }
  };

  const writes = edges.filter((edge) => edge.from.kind === "streamlet");
  for (const [topic, edges] of groupBy(writes, (edge) => edge.to)) {
    const outlets = edges.map(({ from, label }) => endAt(from, "bottom", label));
    addNet({ topic, edges }, [...outlets, endAt(topic, "top")]);
  }
  const reads = edges.filter((edge) => edge.from.kind === "topic");
  for (const [topic, edges] of groupBy(reads, (edge) => edge.from)) {
    const inlets = edges.map(({ to, label }) => endAt(to, "top", label));
    addNet({ topic, edges }, [endAt(topic, "bottom"), ...inlets]);
  }
  return { layers, channels };
}

interface End {
  readonly item: Item;
  readonly side: Side;
  readonly channel: number;
  readonly label?: string | undefined;
}
