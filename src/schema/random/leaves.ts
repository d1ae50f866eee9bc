import type { AvroLeaf } from "../avro/type.ts";
import { formatDate, msPerDay } from "../values/calendar.ts";
import { formatDecimal } from "../values/decimal.ts";
import { double, float, nothing } from "../values/scalars.ts";
import type { LeafType } from "../values/type.ts";

export interface Chance {
  readonly random: () => number;
  readonly time: Date;
}

type Maker = (chance: Chance) => unknown;

export function below(limit: number, { random }: Chance): number {
  return Math.floor(random() * limit);
}

export function oneOf<T>(choices: ArrayLike<T>, chance: Chance): T {
  return choices[below(choices.length, chance)] as T;
}

/** Something that can be pronounced, and so told from its neighbours in a log. */
export function word(chance: Chance): string {
  const syllable = (): string => oneOf("bdfgklmnprstvz", chance) + oneOf("aeiou", chance);
  return Array.from({ length: 2 + below(3, chance) }, syllable).join("");
}

function bytes(length: number, chance: Chance): Uint8Array {
  return Uint8Array.from({ length }, () => below(256, chance));
}

function uuid(chance: Chance): string {
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (place) =>
    oneOf(place === "x" ? "0123456789abcdef" : "89ab", chance),
  );
}

function ticks(perMillisecond: bigint): Maker {
  return ({ time }) => BigInt(time.getTime()) * perMillisecond;
}

/** By Avro's logical type, or by the name of a well-known Protobuf message. */
const byMeaning = new Map<string, Maker>(
  Object.entries<Maker>({
    uuid,
    date: ({ time }) => formatDate(Math.floor(time.getTime() / msPerDay)),
    "time-millis": (chance) => below(msPerDay, chance),
    "time-micros": (chance) => BigInt(below(msPerDay * 1000, chance)),
    "timestamp-millis": ({ time }) => new Date(time),
    "timestamp-micros": ticks(1000n),
    "timestamp-nanos": ticks(1_000_000n),
    "local-timestamp-millis": ticks(1n),
    "local-timestamp-micros": ticks(1000n),
    "local-timestamp-nanos": ticks(1_000_000n),
    // Months, days and milliseconds, each in four bytes with the lowest first.
    duration: (chance) =>
      Uint8Array.of(below(12, chance), 0, 0, 0, below(28, chance), 0, 0, 0, ...bytes(3, chance), 0),
    "google.protobuf.Timestamp": ticks(1_000_000n),
    "google.protobuf.Duration": (chance) => BigInt(below(3_600_000, chance)) * 1_000_000n,
    "google.protobuf.Value": word,
    "google.protobuf.Struct": (chance) => ({ [word(chance)]: word(chance) }),
    "google.protobuf.ListValue": (chance) => [word(chance)],
  }),
);

/** Undefined for an enum with no symbols, which has no value. */
export function leafMaker(leaf: LeafType): Maker | undefined {
  const { scalar, name, declared, logical, size } = leaf as LeafType &
    Pick<AvroLeaf, "logical"> & { readonly size?: number };
  if (logical?.digits) {
    const { precision, scale } = logical.digits;
    const length = Math.min(precision, scale + 3);
    return (chance) => formatDecimal(BigInt(Array.from({ length }, () => below(10, chance)).join("")), scale);
  }
  const meant = byMeaning.get(logical?.name ?? (declared ? "" : name));
  if (meant !== undefined) return meant;
  if (scalar === nothing) return () => null;
  if (scalar === double) return (chance) => below(100_000, chance) / 100;
  if (scalar === float) return (chance) => Math.fround(below(100_000, chance) / 100);
  switch (scalar.typescript) {
    case "boolean":
      return ({ random }) => random() < 0.5;
    case "number":
      return (chance) => below(1000, chance);
    case "bigint":
      return (chance) => BigInt(below(1_000_000, chance));
    case "string":
      return word;
    case "Uint8Array":
      return (chance) => bytes(size ?? 1 + below(16, chance), chance);
    default: {
      // An enum's TypeScript type lists its symbols, whatever the format.
      const symbols = Array.from(scalar.typescript.matchAll(/"([^"]+)"/g), ([, symbol]) => symbol);
      return symbols.length === 0 ? undefined : (chance) => oneOf(symbols, chance);
    }
  }
}
