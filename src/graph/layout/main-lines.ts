import { groupBy } from "../../common/collections.ts";
import { countBelow, most } from "../../common/numbers.ts";
import { type Item, isChain, isTrunk, type Layered, type Link, linksOf } from "./layers.ts";

/** A branch is a side branch when another leads through at least this many more boxes. */
const lead = 2;

/**
 * For each channel, the links worth making straight, from left to right. A pipeline's main line is among
 * them and its side branches are not, so that it runs down the page instead of drifting across it.
 */
export function chooseMainLines({ channels }: Layered): Link[][] {
  const links = channels.map((channel) =>
    linksOf(channel).sort((a, b) => a.upper.order - b.upper.order || a.lower.order - b.lower.order),
  );
  const sideBranches = new Set([
    ...findSideBranches(links, "lower", "upper"),
    ...findSideBranches(links.toReversed(), "upper", "lower"),
  ]);
  return links.map((all) => {
    const trunks = all.filter(isTrunk);
    const taken = new Set(trunks.flatMap(({ upper, lower }) => [upper.item, lower.item]));
    const free = all.filter(
      (link) => !sideBranches.has(link) && !taken.has(link.upper.item) && !taken.has(link.lower.item),
    );
    const clear = middleOnes(middleOnes(avoiding(trunks, free), "upper"), "lower");
    const chains = clear.filter(isChain);
    const chosen = new Set([...trunks, ...chains, ...avoiding(chains, clear)]);
    return all.filter((link) => chosen.has(link));
  });
}

/** Goes through the channels so that each `far` end has been measured before its `near` end. */
function findSideBranches(channels: readonly Link[][], near: keyof Link, far: keyof Link): Link[] {
  const boxesBeyond = new Map<Item, number>();
  const lengthOf = ({ [far]: { item } }: Link): number => (boxesBeyond.get(item) ?? 0) + (item.node ? 1 : 0);
  return channels.flatMap((links) =>
    [...groupBy(links, (link) => link[near].item)].flatMap(([item, branches]) => {
      const longest = most(branches, lengthOf);
      boxesBeyond.set(item, longest);
      return branches.filter((link) => lengthOf(link) <= longest - lead);
    }),
  );
}

/** Of each fan, the middle link or the middle two. */
function middleOnes(links: readonly Link[], hub: keyof Link): Link[] {
  return [...groupBy(links, (link) => link[hub].item).values()].flatMap((fan) =>
    fan.slice((fan.length - 1) >> 1, (fan.length >> 1) + 1),
  );
}

/** The links that cross neither of their neighbours among the `preferred`. */
function avoiding(preferred: readonly Link[], links: readonly Link[]): Link[] {
  const starts = preferred.map((link) => link.upper.order);
  return links.filter(({ upper, lower }) => {
    const at = countBelow(starts, upper.order);
    const [before, after] = [preferred[at - 1], preferred[at]];
    return (!before || before.lower.order < lower.order) && (!after || after.lower.order >= lower.order);
  });
}
