import { groupBy, pairs } from "../../common/collections.ts";
import { postOrder } from "../../common/graphs.ts";
import { ascending, least, most } from "../../common/numbers.ts";
import type { Item, Layered, Link } from "./layers.ts";
import { even, itemSpacing, measureBox } from "./measure.ts";

/**
 * Gives each item its size and column, by the method of Brandes and Köpf: line items up from each of the
 * four corners in turn, and take the middle of the four results. It takes linear time.
 */
export function placeItems({ layers }: Layered, mainLines: readonly Link[][]): void {
  const items = layers.flat();
  items.forEach(measureBox);
  passStraightThrough(items, mainLines.flat());

  const placings = ([1, -1] as const).flatMap((direction) =>
    (["upper", "lower"] as const).map((anchor) => {
      const slots = compact(layers, align(layers, mainLines, anchor, direction), direction);
      const xOf = (item: Item): number => {
        const { block, shift } = slots.get(item) as Slot;
        return block.x * direction + shift;
      };
      const left = least(items, (item) => xOf(item) - item.left);
      const right = most(items, (item) => xOf(item) + item.right);
      return { xOf, direction, left, right };
    }),
  );
  const narrowest = placings.reduce((a, b) => (b.right - b.left < a.right - a.left ? b : a));
  for (const item of items) {
    const [, low = 0, high = 0] = placings
      .map(({ xOf, direction, left, right }) => {
        return xOf(item) + even(direction > 0 ? narrowest.left - left : narrowest.right - right);
      })
      .sort(ascending);
    item.x = even((low + high) / 2);
  }
}

/** Where one main line enters a box and one leaves, a lone pin moves to face the other. */
function passStraightThrough(items: readonly Item[], mainLines: readonly Link[]): void {
  const main = new Set(mainLines.flatMap(({ upper, lower }) => [upper, lower]));
  for (const { top, bottom } of items) {
    const [[lone, ...others], several] = top.length < bottom.length ? [top, bottom] : [bottom, top];
    const [through, ...rivals] = several.filter((pin) => main.has(pin));
    if (lone && !lone.label && through && others.length + rivals.length === 0) lone.offset = through.offset;
  }
}

/** Items that are joined by straight lines, and so move as one. */
interface Block {
  x: number;
  readonly next: { readonly block: Block; readonly distance: number }[];
}

interface Slot {
  readonly block: Block;
  /** The item's columns from its block's `x`. */
  readonly shift: number;
}

/** Joins each item to the block of a neighbour at the `anchor` end, unless blocks would cross. */
function align(
  layers: readonly Item[][],
  mainLines: readonly Link[][],
  anchor: keyof Link,
  direction: 1 | -1,
): Map<Item, Slot> {
  const own = anchor === "upper" ? "lower" : "upper";
  const slots = new Map<Item, Slot>();
  const ranks = [...layers.keys()];
  for (const rank of anchor === "upper" ? ranks : ranks.reverse()) {
    const linksAt = groupBy(mainLines[anchor === "upper" ? rank : rank + 1] ?? [], (link) => link[own].item);
    let last: Link | undefined;
    const isClear = ({ [anchor]: pin }: Link): boolean =>
      !last || (pin.item !== last[anchor].item && (pin.order - last[anchor].order) * direction > 0);

    for (const item of inDirection(layers[rank] ?? [], direction)) {
      const link = inDirection(linksAt.get(item) ?? [], direction).find(isClear);
      const slot = link && slots.get(link[anchor].item);
      if (link && slot) {
        slots.set(item, { block: slot.block, shift: slot.shift + link[anchor].offset - link[own].offset });
        last = link;
      } else {
        slots.set(item, { block: { x: 0, next: [] }, shift: 0 });
      }
    }
  }
  return slots;
}

/** Packs the blocks against the starting side, then closes the gaps that this leaves behind short ones. */
function compact(layers: readonly Item[][], slots: Map<Item, Slot>, direction: 1 | -1): Map<Item, Slot> {
  for (const [left, right] of layers.flatMap((layer) => pairs(layer))) {
    const [a, b] = [slots.get(left), slots.get(right)] as [Slot, Slot];
    const [first, second] = direction > 0 ? [a.block, b.block] : [b.block, a.block];
    first.next.push({ block: second, distance: itemSpacing(left, right) + a.shift - b.shift });
  }
  const blocks = [...slots.values()].map(({ block }) => block);
  const lastFirst = [...postOrder(blocks, ({ next }) => next.map(({ block }) => block)).keys()];
  for (const { x, next } of lastFirst.toReversed()) {
    for (const { block, distance } of next) block.x = Math.max(block.x, x + distance);
  }
  for (const block of lastFirst) {
    if (block.next.length > 0) block.x = least(block.next, (after) => after.block.x - after.distance);
  }
  return slots;
}

function inDirection<T>(list: readonly T[], direction: 1 | -1): readonly T[] {
  return direction > 0 ? list : list.toReversed();
}
