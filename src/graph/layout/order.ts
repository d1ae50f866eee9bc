import { mean, sum } from "../../common/numbers.ts";
import { countCrossings } from "./crossings.ts";
import type { Bundle, Item, Layered, Pin, Side } from "./layers.ts";
import { findStrands, sift } from "./sift.ts";

const sweepsPerStart = 4;
// Effort is counted in steps and not in time, so that every run gives the same order. A small graph gets
// many fresh starts out of it, and a large one a single start.
const sweepingSteps = 3_000;
const mostSweepingStarts = 30;
const siftingSteps = 250_000;
const mostSiftingStarts = 6;

/** Orders each layer, and the pins of each box, so that few lines cross: by sweeps, and then by sifting. */
export function orderLayers(layered: Layered): void {
  const { layers, channels } = layered;
  const random = seededRandom();
  let fewest = Infinity;
  let restoreBest = (): void => {};
  /** Keeps the order if it is the best so far, and tells whether the search is over. */
  const isPerfect = (): boolean => {
    const count = sum(channels.map(countCrossings));
    if (count > 0 && count < fewest) [fewest, restoreBest] = [count, remember(layers)];
    return count === 0;
  };
  layers.forEach(numberPins);
  if (isPerfect()) return;

  const starts = Math.min(mostSweepingStarts, sweepingSteps / layers.flat().length);
  for (let start = 0; start < starts; start++) {
    if (start > 0) for (const layer of layers) numberPins(shuffle(layer, random));
    for (let pass = 0; pass < sweepsPerStart; pass++) {
      if ((start + pass) % 2 === 0) sweep(layers, "top");
      else sweep(layers.toReversed(), "bottom");
      if (isPerfect()) return;
    }
  }
  restoreBest();

  const strands = findStrands(layered);
  const budget = { steps: siftingSteps };
  for (let start = 0; start < mostSiftingStarts && budget.steps > strands.length ** 2; start++) {
    sift(layered, start === 0 ? strands : shuffle(strands, random), budget);
    layers.forEach(numberPins);
    for (const side of ["top", "bottom", "top"] as const) for (const layer of layers) sortPins(layer, side);
    if (isPerfect()) return;
  }
  restoreBest();
}

/** Sorts each layer in turn by where the lines on its `facing` side come from. */
function sweep(layers: readonly Item[][], facing: Side): void {
  for (const layer of layers) {
    sortItems(layer, facing);
    numberPins(layer);
    sortPins(layer, facing);
  }
  for (const layer of layers) sortPins(layer, facing === "top" ? "bottom" : "top");
}

function sortItems(layer: Item[], facing: Side): void {
  if (layer.length < 2) return;
  const pullOn = (item: Item): number | undefined => {
    const pulls = item[facing].map((pin) => across(pin, facing)).filter((pull) => pull !== undefined);
    return mean(pulls, (pull) => pull);
  };
  // The end of a loop has nothing across the channel, and stays beside the box that it returns to.
  const pullOnLoop = (item: Item): number | undefined => {
    const partner =
      item[facing][0] && beside(item[facing][0].bundle, facing).find((pin) => pin.item !== item);
    return partner && pullOn(partner.item);
  };
  const entries = layer.map((item) => ({ item, pull: pullOn(item) ?? pullOnLoop(item) ?? Number.NaN }));
  const sorted = entries.filter(({ pull }) => !Number.isNaN(pull)).sort((a, b) => a.pull - b.pull);
  let next = 0;
  for (const [index, { item, pull }] of entries.entries()) {
    layer[index] = Number.isNaN(pull) ? item : (sorted[next++]?.item ?? item);
  }
}

function sortPins(layer: readonly Item[], side: Side): void {
  const pullOn = (pin: Pin): number => {
    const turnsLeft = (): boolean => beside(pin.bundle, side).some((other) => other.order < pin.order);
    return across(pin, side) ?? (turnsLeft() ? -1 : Number.MAX_SAFE_INTEGER);
  };
  for (const item of layer) item[side].sort((a, b) => pullOn(a) - pullOn(b));
  numberPins(layer);
}

/** The mean place of the pins that this one is joined to on the other side of its channel. */
function across({ bundle }: Pin, side: Side): number | undefined {
  return mean(side === "top" ? bundle.upper : bundle.lower, (pin) => pin.order);
}

function beside(bundle: Bundle, side: Side): readonly Pin[] {
  return side === "top" ? bundle.lower : bundle.upper;
}

function numberPins(layer: readonly Item[]): void {
  let [top, bottom] = [0, 0];
  for (const item of layer) {
    for (const pin of item.top) pin.order = top++;
    for (const pin of item.bottom) pin.order = bottom++;
  }
}

/** Returns a function that brings the present order back. */
function remember(layers: readonly Item[][]): () => void {
  const pinLists = layers.flat().flatMap((item) => [item.top, item.bottom]);
  const lists: unknown[][] = [...layers, ...pinLists].filter((list) => list.length > 1);
  const saved = lists.map((list) => ({ list, copy: [...list] }));
  return () => {
    for (const { list, copy } of saved) Object.assign(list, copy);
    layers.forEach(numberPins);
  };
}

function shuffle<T>(list: T[], random: () => number): T[] {
  const drawn = list.map((entry) => ({ entry, lot: random() })).sort((a, b) => a.lot - b.lot);
  for (const [index, { entry }] of drawn.entries()) list[index] = entry;
  return list;
}

/** Park and Miller's generator, from a fixed seed so that every run draws the same picture. */
function seededRandom(): () => number {
  let state = 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state;
  };
}
