// The `clock` entry of a window's or join's state. JSON has no infinity, and writes null.
import type { Provenance } from "../topics/provenance.ts";
import { OrderedTimes } from "./input-times.ts";
import type { NewestTime } from "./newest-time.ts";
import type { OriginTime, SavedTime } from "./origin-time.ts";
import type { Watermark } from "./watermark.ts";

type SavedNewest = Pick<NewestTime, "time" | "suspects" | "suspected" | "writtenAt">;

interface Saved {
  readonly closedThrough: number;
  /** For each inlet whose records are in order, by its source's partition. */
  readonly sources: readonly (readonly [inlet: string, partitions: readonly SavedNewest[]])[];
  /** Those of all other inputs. */
  readonly origins?: readonly (SavedTime & {
    readonly input: string;
    readonly origin: string;
    readonly kind: Provenance["kind"];
    readonly newest: SavedNewest;
  })[];
}

/** Undefined while there is nothing to remember. */
export function formatWatermark({ closedThrough, inputs, origins: all }: Watermark): string | undefined {
  if (!all.some(({ seen }) => seen)) return undefined;
  const ordered = [...inputs.values()].filter((input) => input instanceof OrderedTimes);
  const origins = [...inputs.values()].flatMap((input) =>
    [...input.origins]
      .filter(([, time]) => time.seen && !(input instanceof OrderedTimes && input.partitions.includes(time)))
      .map(([origin, time]) => ({
        input: input.name,
        origin,
        kind: time.kind,
        newest: newestOf(time),
        ...time.save(),
      })),
  );
  const sources = ordered.map(({ name, partitions }) => [name, partitions.map(newestOf)] as const);
  return JSON.stringify({ closedThrough, sources, ...(origins.length > 0 && { origins }) } satisfies Saved);
}

export function restoreWatermark(watermark: Watermark, text: string): void {
  const saved: Saved = JSON.parse(text, (_, value) => value ?? Number.NEGATIVE_INFINITY);
  const inputs = new Map([...watermark.inputs.values()].map((input) => [input.name, input]));
  watermark.closedThrough = saved.closedThrough;
  for (const input of inputs.values()) input.hasWaited = saved.closedThrough > Number.NEGATIVE_INFINITY;
  for (const [name, partitions] of saved.sources) {
    const input = inputs.get(name);
    for (const [index, newest] of partitions.entries()) {
      const start = { time: newest.time, furthest: Number.NEGATIVE_INFINITY, shift: 0 };
      if (input instanceof OrderedTimes) restore(input.partition(index), newest, start);
      // Its records are no longer taken to be in order, so their time says only where silence goes on from.
      else if (input)
        restore(input.originOf(`:${index}`, "offsets"), newest, { ...start, time: start.furthest });
    }
  }
  for (const { input, origin, kind, newest, ...time } of saved.origins ?? []) {
    const times = inputs.get(input);
    if (times !== undefined) restore(times.originOf(origin, kind), newest, time);
  }
}

function newestOf({ newest: { time, suspects, suspected, writtenAt } }: OriginTime): SavedNewest {
  return { time, suspects, suspected, writtenAt };
}

function restore(origin: OriginTime, newest: SavedNewest, time: SavedTime): void {
  Object.assign(origin.newest, newest);
  origin.seen = newest.time > Number.NEGATIVE_INFINITY || newest.suspects.length > 0;
  origin.load(time);
}
