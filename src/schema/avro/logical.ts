import { formatDate, parseDate } from "../values/calendar.ts";
import { formatDecimal, fromTwosComplement, scaled, toTwosComplement } from "../values/decimal.ts";
import { Misfit } from "../values/misfit.ts";
import { binary, int32, int64, numberText, textual } from "../values/scalars.ts";
import { countedTimestamp, dateTimestamp } from "../values/timestamps.ts";
import type { Fields, Scalar } from "../values/type.ts";
import { uuid } from "./uuid.ts";

/** A meaning laid over a primitive or a fixed. */
export interface Logical {
  readonly name: string;
  readonly label: string;
  readonly digits?: { readonly precision: number; readonly scale: number };
  readonly scalar: Scalar;
  /** Both are left out where the value is the underlying type's own. */
  fromBase?(base: unknown): unknown;
  toBase?(value: unknown): unknown;
}

type Meaning = Omit<Logical, "name" | "label">;

function counted(digits: number, zoned: boolean): Record<string, Meaning> {
  return { long: { scalar: countedTimestamp({ digits, zoned }, int64) } };
}

/** By name, then by the type that it may annotate. */
const meanings: Record<string, Record<string, Meaning>> = {
  uuid: {
    string: { scalar: uuid },
    "fixed of 16 bytes": {
      scalar: uuid,
      fromBase: (bytes: Uint8Array) =>
        Buffer.from(bytes)
          .toString("hex")
          .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
      toBase: (text: string) => Buffer.from(text.replaceAll("-", ""), "hex"),
    },
  },
  date: {
    int: {
      scalar: textual('a date such as "2024-05-01"', (text) => int32.accepts(parseDate(text))),
      fromBase: formatDate,
      toBase: parseDate,
    },
  },
  "time-millis": { int: { scalar: int32 } },
  "time-micros": { long: { scalar: int64 } },
  "timestamp-millis": {
    long: { scalar: dateTimestamp, fromBase: toDate, toBase: (date: Date) => date.getTime() },
  },
  "timestamp-micros": counted(6, true),
  "timestamp-nanos": counted(9, true),
  "local-timestamp-millis": counted(3, false),
  "local-timestamp-micros": counted(6, false),
  "local-timestamp-nanos": counted(9, false),
  duration: { "fixed of 12 bytes": { scalar: binary(12) } },
};

export const logicalNames = [...Object.keys(meanings), "decimal"];

/** The logical type `name` over `schema`, or else what it would need. */
export function logicalOf(name: string, schema: Fields): Logical | { readonly needs: string } {
  if (name === "decimal") return decimalOf(schema);
  const bases = meanings[name] ?? {};
  const meaning = bases[schema.type === "fixed" ? `fixed of ${schema.size} bytes` : String(schema.type)];
  return meaning
    ? { name, label: name, ...meaning }
    : { needs: `the type ${Object.keys(bases).join(" or ")}` };
}

export function toDate(milliseconds: number | bigint): Date {
  const near = Number(milliseconds);
  if (Math.abs(near) <= 8.64e15) return new Date(near);
  throw new Misfit(`holds ${milliseconds} milliseconds, which is beyond any Date`);
}

function decimalOf(schema: Fields): ReturnType<typeof logicalOf> {
  if (schema.type !== "bytes" && schema.type !== "fixed") return { needs: "the type bytes or fixed" };
  const size = schema.type === "fixed" ? Number(schema.size) : undefined;
  const most = Math.min(5000, Math.floor(((size ?? Infinity) * 8 - 1) * Math.log10(2)));
  const { precision, scale = 0 } = schema;
  if (!isBetween(precision, 1, most)) return { needs: `a \`precision\` from 1 to ${most}` };
  if (!isBetween(scale, 0, precision)) return { needs: `a \`scale\` from 0 to ${precision}` };
  const limit = 10n ** BigInt(precision);
  const tidy = (text: string): string | undefined => {
    const unscaled = scaled(text, scale);
    return unscaled !== undefined && unscaled < limit && unscaled > -limit
      ? formatDecimal(unscaled, scale)
      : undefined;
  };
  const expected = `a decimal string with at most ${precision - scale} digits before the point and ${scale} after`;
  return {
    name: "decimal",
    label: `decimal(${precision}, ${scale})`,
    digits: { precision, scale },
    scalar: {
      ...textual(expected, (text) => tidy(text) !== undefined),
      keeps: (text: string) => tidy(text) === text,
      fromJson: (json) => tidy(numberText(json)),
      toJson: (text: string) => `"${tidy(text)}"`,
    },
    fromBase: (bytes: Uint8Array) => formatDecimal(fromTwosComplement(bytes), scale),
    toBase: (text: string) => toTwosComplement(scaled(text, scale) ?? 0n, size),
  };
}

function isBetween(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}
