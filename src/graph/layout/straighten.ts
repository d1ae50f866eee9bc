import { groupBy, pairs } from "../../common/collections.ts";
import { connectedSets } from "../../common/graphs.ts";
import { ascending, least } from "../../common/numbers.ts";
import { columnOf, type Item, type Layered, linksOf, type Pin, type Side } from "./layers.ts";
import { enclosePins, itemSpacing, padding, pinSpacing, reachOf } from "./measure.ts";

const rounds = 4;
/** How many columns a box with several pins on a side may grow to spare a line its bends. */
const modestGrowth = 10;
/** With this many it grows as far as it must: bent lines would need a row for each. */
const manyPins = 4;
/** How far a lone pin may move. Any further from the middle of its box, it looks worse than a bend. */
const nudge = 4;

/** Shortens lines and removes needless bends, moving things only into free space. */
export function straighten(layered: Layered): void {
  drawTogether(layered);
  for (const side of ["bottom", "top"] as const) {
    for (const layer of layered.layers) {
      for (const [index, item] of layer.entries()) {
        if (item.node) slidePins(item, side, layer[index - 1], layer[index + 1]);
      }
    }
  }
}

/** Moves each set of items that straight lines join towards the median of what else it is joined to. */
function drawTogether({ layers, channels }: Layered): void {
  const items = layers.flat();
  const turns = channels.flat().filter(({ upper, lower }) => upper.length === 0 || lower.length === 0);
  const ties = [
    ...linksOf(channels.flat()).map(({ upper, lower }): [Pin, Pin] => [upper, lower]),
    ...turns.flatMap(({ upper, lower }) => pairs([...upper, ...lower])),
  ].flatMap(([a, b]) => [
    { own: a, other: b },
    { own: b, other: a },
  ]);
  const tiesAt = groupBy(ties, (tie) => tie.own.item);
  const tiesOf = (item: Item): typeof ties => tiesAt.get(item) ?? [];
  const pull = ({ own, other }: (typeof ties)[number]): number => columnOf(other) - columnOf(own);
  const neighbours = layers.flatMap((layer) => pairs(layer));
  const rightOf = new Map(neighbours);
  const leftOf = new Map(neighbours.map(([left, right]) => [right, left]));

  const move = (group: readonly Item[]): boolean => {
    const members = new Set(group);
    const outside = group.flatMap(tiesOf).filter((tie) => !members.has(tie.other.item));
    const pulls = outside.map(pull).sort(ascending);
    const wanted = clamp(0, pulls[(pulls.length - 1) >> 1] ?? 0, pulls[pulls.length >> 1] ?? 0);
    if (wanted === 0) return false;
    const room = least(group, (item) => {
      const next = (wanted < 0 ? leftOf : rightOf).get(item);
      if (!next || members.has(next)) return Infinity;
      return Math.abs(next.x - item.x) - (wanted < 0 ? itemSpacing(next, item) : itemSpacing(item, next));
    });
    for (const item of group) item.x += clamp(wanted, -room, room);
    return room > 0;
  };
  for (let round = 0; round < rounds; round++) {
    const groups = connectedSets(items, (item) =>
      tiesOf(item).flatMap((tie) => (pull(tie) === 0 ? [tie.other.item] : [])),
    );
    if (!groups.map(move).includes(true)) return;
  }
}

/** Slides pins along a box's edge to face the other ends of their lines, where they can get that far. */
function slidePins(item: Item, side: Side, before: Item | undefined, after: Item | undefined): void {
  const pins = item[side];
  const growth = pins.length >= manyPins ? Infinity : pins.length > 1 ? modestGrowth : 0;
  const left = item.left + Math.min(growth, before ? item.x - before.x - itemSpacing(before, item) : growth);
  const right = item.right + Math.min(growth, after ? after.x - item.x - itemSpacing(item, after) : growth);

  const slide = (pin: Pin, index: number): void => {
    const { upper, lower } = pin.bundle;
    const [near, far] = side === "top" ? [lower, upper] : [upper, lower];
    if (near.length > 1 || far.length === 0) return;
    const [previous, next] = [pins[index - 1], pins[index + 1]];
    const reach = reachOf(pin.label);
    const from = previous ? previous.offset + pinSpacing(previous, pin) : padding + reach.left - left;
    const to = next ? next.offset - pinSpacing(pin, next) : right - padding - reach.right;
    const moves = far.map((other) => columnOf(other) - columnOf(pin));
    const move = moves.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
    if (pins.length === 1 && Math.abs(move) > nudge) return;
    if (pin.offset + move >= from && pin.offset + move <= to) pin.offset += move;
  };
  pins.forEach(slide);
  if (pins.length > 1) for (const [index, pin] of [...pins.entries()].reverse()) slide(pin, index);
  enclosePins(item);
}

function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}
