import { groupBy } from "../../common/collections.ts";
import { connectedSets } from "../../common/graphs.ts";
import { mean } from "../../common/numbers.ts";
import { countCrossings } from "./crossings.ts";
import { type Item, isChain, isTrunk, type Layered, linksOf } from "./layers.ts";

/** A long line, or a run of boxes in single file. Moving only part of one would never pay. */
interface Strand {
  /** One for each layer from `first` on. */
  readonly items: readonly Item[];
  readonly first: number;
}

/** The graph's strands, roughly from left to right. */
export function findStrands({ layers, channels }: Layered): Strand[] {
  const links = linksOf(channels.flat()).filter((link) => isTrunk(link) || isChain(link));
  const below = groupBy(links, (link) => link.upper.item);
  const places = new Map(
    layers.flatMap((layer, rank) =>
      layer.map((item, index) => [item, { rank, across: (index + 0.5) / layer.length }]),
    ),
  );
  return connectedSets(layers.flat(), (item) => below.get(item)?.map((link) => link.lower.item) ?? [])
    .map((items) => ({
      items,
      first: places.get(items[0] as Item)?.rank ?? 0,
      across: mean(items, (item) => places.get(item)?.across ?? 0) ?? 0,
    }))
    .sort((a, b) => a.across - b.across);
}

/**
 * Global sifting, after Bachmaier and others: each strand in turn tries every place from left to right and
 * takes the best. It finds orders that sweeps cannot, in quadratic time, so it stops when `budget` is spent.
 */
export function sift({ layers, channels }: Layered, strands: Strand[], budget: { steps: number }): void {
  for (const layer of layers) layer.length = 0;
  for (const { items, first } of strands) {
    for (const [index, item] of items.entries()) layers[first + index]?.push(item);
  }
  layers.forEach(numberItems);

  /** Swaps two neighbours in the layers that they share. */
  const swap = (a: Strand, b: Strand): [from: number, to: number] => {
    const from = Math.max(a.first, b.first);
    const to = Math.min(a.first + a.items.length, b.first + b.items.length);
    for (let rank = from; rank < to; rank++) {
      const layer = layers[rank] as Item[];
      const [one, other] = [a.items[rank - a.first], b.items[rank - b.first]] as [Item, Item];
      const [i, j] = [layer.indexOf(one), layer.indexOf(other)];
      [layer[i], layer[j]] = [other, one];
      numberItems(layer);
    }
    return [from, to];
  };
  const counts = channels.map(countCrossings);
  /** Moves a strand one place to the right, and returns the change in crossings. */
  const step = (index: number): number => {
    const [a, b] = [strands[index], strands[index + 1]] as [Strand, Strand];
    [strands[index], strands[index + 1]] = [b, a];
    const [from, to] = swap(a, b);
    let change = 0;
    for (let rank = from; from < to && rank <= to; rank++) {
      const channel = channels[rank] ?? [];
      const count = countCrossings(channel);
      change += count - (counts[rank] ?? 0);
      counts[rank] = count;
      budget.steps -= channel.length + (layers[rank]?.length ?? 0);
    }
    budget.steps--;
    return change;
  };

  for (let improved = true; improved; ) {
    improved = false;
    for (const strand of [...strands]) {
      if (budget.steps <= 0) return;
      let [at, change] = [strands.indexOf(strand), 0];
      let best = { at, change };
      const moveTo = (goal: number): void => {
        while (at !== goal) {
          change += step(at < goal ? at++ : --at);
          if (change < best.change) best = { at, change };
        }
      };
      moveTo(0);
      moveTo(strands.length - 1);
      moveTo(best.at);
      improved ||= best.change < 0;
    }
  }
}

/** Pins share their item's number, as if each box's were already in their best order. */
function numberItems(layer: readonly Item[]): void {
  let [top, bottom] = [0, 0];
  for (const item of layer) {
    for (const pin of item.top) pin.order = top;
    for (const pin of item.bottom) pin.order = bottom;
    if (item.top.length > 0) top++;
    if (item.bottom.length > 0) bottom++;
  }
}
