import { postOrder } from "../../common/graphs.ts";
import { ascending, countBelow, most, sum } from "../../common/numbers.ts";
import { type Bundle, columnOf } from "./layers.ts";

/** A horizontal line in a channel, and the columns from which lines come down to it and go down from it. */
interface Track {
  readonly upper: readonly number[];
  readonly lower: readonly number[];
  readonly left: number;
  readonly right: number;
  /** The second track of the same bundle. */
  readonly leadsTo?: Track;
  /** From 0 at the top of the channel. */
  row: number;
}

/** A bundle that needs two tracks has them joined in a column that nothing else uses. */
export interface Route {
  readonly bundle: Bundle;
  readonly tracks: readonly [Track] | readonly [Track, Track];
}

/** Gives the bundles of a channel rows in which no two overlap and few cross. */
export function routeChannel(channel: readonly Bundle[]): Route[] {
  const whole = channel.map(({ upper, lower }) => trackOf(upper.map(columnOf), lower.map(columnOf)));
  if (whole.every(({ left, right }) => left === right)) {
    return channel.map((bundle, index) => ({ bundle, tracks: [whole[index] as Track] }));
  }
  const used = new Set(whole.flatMap(({ upper, lower }) => [...upper, ...lower]));
  const deadlocked = findDeadlocks(whole);
  const routes = channel.map((bundle, index): Route => {
    const track = whole[index] as Track;
    const { upper, lower, left, right } = track;
    if (!deadlocked.has(track)) return { bundle, tracks: [track] };
    let column = left + 2 * Math.floor((right - left) / 4);
    while (used.has(column)) column += 2;
    used.add(column);
    const second = trackOf([column], lower);
    return { bundle, tracks: [{ ...trackOf(upper, [column]), leadsTo: second }, second] };
  });
  stack(routes.flatMap(({ tracks }) => tracks).filter(({ left, right }) => left < right));
  return routes;
}

function trackOf(above: readonly number[], below: readonly number[]): Track {
  const [upper, lower] = [above.toSorted(ascending), below.toSorted(ascending)];
  const left = Math.min(upper[0] ?? Infinity, lower[0] ?? Infinity);
  const right = Math.max(upper.at(-1) ?? -Infinity, lower.at(-1) ?? -Infinity);
  return { upper, lower, left, right, row: 0 };
}

/**
 * Where one track is entered from above in the column in which another is left downwards, it must lie
 * higher, or their lines would run into each other. Returns tracks whose splitting breaks every such cycle.
 */
function findDeadlocks(tracks: readonly Track[]): Set<Track> {
  const enteredAt = new Map(tracks.flatMap((track) => track.upper.map((column) => [column, track])));
  const higherThan = ({ lower }: Track): Track[] => lower.toReversed().flatMap((x) => enteredAt.get(x) ?? []);
  const finished = postOrder(tracks, higherThan);
  const turnOf = (track: Track): number => finished.get(track) ?? 0;
  return new Set(tracks.flatMap((track) => higherThan(track).filter((high) => turnOf(high) > turnOf(track))));
}

/** Two tracks that share columns. */
interface Overlap {
  readonly other: Track;
  /** Whether the other must lie above this one. */
  readonly forced: boolean;
  /** The crossings that are saved if it does. */
  readonly saving: number;
}

/** Takes tracks from the top down, each as soon as all that should lie above it have their rows. */
function stack(tracks: readonly Track[]): void {
  const overlaps = findOverlaps(tracks);
  const overlapsOf = (track: Track): Overlap[] => overlaps.get(track) ?? [];
  const placed = new Set<Track>();
  /** The crossings that come of placing a track now. */
  const regret = (track: Track): number =>
    sum(
      overlapsOf(track).map(({ other, forced, saving }) =>
        placed.has(other) ? 0 : forced ? Infinity : saving,
      ),
    );
  const place = (track: Track): void => {
    const above = overlapsOf(track).filter(({ other }) => placed.has(other));
    // Two corners in one column get a blank row between them, or in ASCII they would seem to touch.
    track.row = most(above, ({ other, forced }) => other.row + (forced ? 2 : 1), 0);
    placed.add(track);
  };

  // Lines that lean left unblock each other from left to right, and the others from right to left.
  for (let waiting = tracks.toSorted((a, b) => a.left - b.left); waiting.length > 0; waiting.reverse()) {
    const before = placed.size;
    for (const track of waiting) if (regret(track) === 0) place(track);
    if (placed.size === before) place(waiting.reduce((a, b) => (regret(b) < regret(a) ? b : a)));
    waiting = waiting.filter((track) => !placed.has(track));
  }
}

function findOverlaps(tracks: readonly Track[]): Map<Track, Overlap[]> {
  const overlaps = new Map(tracks.map((track): [Track, Overlap[]] => [track, []]));
  let open: Track[] = [];
  for (const track of tracks.toSorted((a, b) => a.left - b.left)) {
    open = open.filter(({ right }) => right >= track.left);
    for (const other of open) {
      overlaps.get(track)?.push(overlapWith(other, track));
      overlaps.get(other)?.push(overlapWith(track, other));
    }
    open.push(track);
  }
  return overlaps;
}

function overlapWith(other: Track, track: Track): Overlap {
  const forced = mustBeAbove(other, track);
  const saving = mustBeAbove(track, other) ? 0 : crossings(track, other) - crossings(other, track);
  return { other, forced, saving: Math.max(0, saving) };
}

function mustBeAbove(high: Track, low: Track): boolean {
  if (high.leadsTo === low || low.leadsTo === high) return high.leadsTo === low;
  const [few, many] =
    high.upper.length < low.lower.length ? [high.upper, low.lower] : [low.lower, high.upper];
  return few.some((column) => many[countBelow(many, column)] === column);
}

function crossings(high: Track, low: Track): number {
  const within = (columns: readonly number[], { left, right }: Track): number =>
    countBelow(columns, right + 1) - countBelow(columns, left);
  return within(high.lower, low) + within(low.upper, high);
}
