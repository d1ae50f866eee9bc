import { most } from "../../common/numbers.ts";
import { textWidth } from "../text-width.ts";
import type { Item, Pin } from "./layers.ts";

/** A box's border and the blank inside it. */
export const padding = 2;

/** Lines run in even columns only, so that no two touch and no bend is too short to see. */
export function even(columns: number): number {
  return 2 * Math.ceil(columns / 2);
}

/** How many columns a centred label covers to either side of its middle one. */
export function reachOf(label: string | undefined): { left: number; right: number } {
  const width = Math.max(1, textWidth(label ?? ""));
  return { left: width >> 1, right: (width - 1) >> 1 };
}

/** The least distance between two neighbouring pins of a box. */
export function pinSpacing(left: Pin, right: Pin): number {
  return even(reachOf(left.label).right + 3 + reachOf(right.label).left);
}

/** The least distance between the `x` of two neighbouring items. */
export function itemSpacing(left: Item, right: Item): number {
  return even(left.right + (left.node || right.node ? 3 : 2) + right.left);
}

/** Spreads a box's pins about its middle and makes it wide enough for its name and theirs. */
export function measureBox(item: Item): void {
  if (!item.node) return;
  for (const pins of [item.top, item.bottom]) {
    let width = 0;
    for (const [index, pin] of pins.entries()) {
      const before = pins[index - 1];
      if (before) width += pinSpacing(before, pin);
      pin.offset = width;
    }
    for (const pin of pins) pin.offset -= even(width / 2 - 1);
  }
  const name = reachOf(item.node.label);
  item.left = name.left + padding;
  item.right = name.right + padding;
  enclosePins(item);
}

export function enclosePins(item: Item): void {
  const pins = [...item.top, ...item.bottom];
  item.left = most(pins, (pin) => reachOf(pin.label).left + padding - pin.offset, item.left);
  item.right = most(pins, (pin) => reachOf(pin.label).right + padding + pin.offset, item.right);
}
