import { least, most, sum } from "../../common/numbers.ts";
import { type Bundle, type Link, linksOf } from "./layers.ts";

/** About how often lines must cross in a channel, given the order of its pins. Zero is exact. */
export function countCrossings(channel: readonly Bundle[]): number {
  if (channel.length < 2) return 0;
  return countInversions(linksOf(channel)) + sum(channel.map(enclosedBy));
}

/** A loop that turns round cuts off the other pins between its own. */
function enclosedBy({ upper, lower }: Bundle): number {
  if (upper.length > 0 && lower.length > 0) return 0;
  const pins = upper.length > 0 ? upper : lower;
  const own = new Set(pins.map((pin) => pin.order));
  return most(pins, (pin) => pin.order) - least(pins, (pin) => pin.order) + 1 - own.size;
}

/** Pairs of links whose ends are in opposite orders, counted with a Fenwick tree. */
function countInversions(links: Link[]): number {
  links.sort((a, b) => a.upper.order - b.upper.order || a.lower.order - b.lower.order);
  const tree = new Array<number>(most(links, (link) => link.lower.order, 0) + 2).fill(0);
  let inversions = 0;
  for (const [earlier, { lower }] of links.entries()) {
    inversions += earlier;
    for (let at = lower.order + 1; at > 0; at -= at & -at) inversions -= tree[at] ?? 0;
    for (let at = lower.order + 1; at < tree.length; at += at & -at) tree[at] = (tree[at] ?? 0) + 1;
  }
  return inversions;
}
