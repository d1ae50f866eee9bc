import { countCrossings } from "./crossings.ts";
import type { Bundle, Item, Layered, Pin, Side } from "./layers.ts";
import { mean } from "./lists.ts";

const sweepsPerAttempt = 6;
/** Attempts times items. A small graph gets many fresh starts and a large one a single start. */
const effort = 6000;
const mostAttempts = 60;

/** Orders each layer, and the pins of each box, so that few lines cross: barycentre sweeps, best kept. */
export function orderLayers({ layers, channels }: Layered): void {
  const crossings = (): number => channels.reduce((sum, channel) => sum + countCrossings(channel), 0);
  const attempts = Math.min(mostAttempts, Math.ceil(effort / layers.flat().length));
  const random = seededRandom();
  layers.forEach(numberPins);
  let fewest = crossings();
  if (fewest === 0) return;
  let restoreBest = remember(layers);

  for (let attempt = 0; attempt < attempts; attempt++) {
    if (attempt > 0) for (const layer of layers) shuffle(layer, random);
    for (let pass = 0; pass < sweepsPerAttempt; pass++) {
      if ((attempt + pass) % 2 === 0) sweep(layers, "top");
      else sweep(layers.toReversed(), "bottom");
      const count = crossings();
      if (count === 0) return;
      if (count < fewest) [fewest, restoreBest] = [count, remember(layers)];
    }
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
  for (const item of layer) {
    if (item[side].length < 2) continue;
    const entries = item[side].map((pin) => ({ pin, pull: pullOn(pin) })).sort((a, b) => a.pull - b.pull);
    for (const [index, { pin }] of entries.entries()) item[side][index] = pin;
  }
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

function shuffle(layer: Item[], random: () => number): void {
  const drawn = layer.map((item) => ({ item, lot: random() })).sort((a, b) => a.lot - b.lot);
  for (const [index, { item }] of drawn.entries()) layer[index] = item;
  numberPins(layer);
}

/** Park and Miller's generator, from a fixed seed so that every run draws the same picture. */
function seededRandom(): () => number {
  let state = 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state;
  };
}
