import { isUtf8 } from "node:buffer";
import type { SchemaElement } from "hyparquet";
import type { DataType } from "../../../streamlet/index.ts";
import { isScalar } from "../../data-types.ts";
import { embedded } from "./columns.ts";

/** Turns a value that is not null into JSON. */
export type Convert = (value: never) => string;

const digitsOf = { MILLIS: 3, MICROS: 6, NANOS: 9 } as const;

/** From a column's physical values, since hyparquet would round decimals to doubles and times to milliseconds. */
export function leafConverter(
  element: SchemaElement,
  target: DataType | undefined,
  zoned: (wall: string) => string,
): Convert {
  const { type, name, converted_type: legacy = "", logical_type: logical } = element;
  const meaning = logical?.type ?? legacy;
  const unit =
    logical !== undefined && "unit" in logical
      ? logical.unit
      : (legacy.split("_")[1] as keyof typeof digitsOf);
  if (meaning === "DECIMAL") {
    const scale = logical?.type === "DECIMAL" ? logical.scale : (element.scale ?? 0);
    const quote = target?.kind === "string" ? '"' : "";
    return (value: number | bigint | Uint8Array) => quote + decimalText(wholeOf(value), scale) + quote;
  }
  if (meaning === "DATE") return (days: number) => `"${isoOf(days * 86_400).replace(/T.*/, "")}"`;
  if (type === "INT96" || meaning.startsWith("TIMESTAMP")) {
    const digits = type === "INT96" ? 9 : digitsOf[unit];
    const isInstant = logical?.type !== "TIMESTAMP" || logical.isAdjustedToUTC;
    const own = `${isInstant ? "" : "local-"}timestamp-${unit?.toLowerCase()}`;
    // The very same count, which may lie beyond any Date.
    if (target?.kind === own && own !== "timestamp-millis") return target.toJson;
    const needsZone = target?.kind.startsWith("timestamp");
    return (ticks: bigint) => {
      const wall = wallTime(ticks, digits);
      return `"${isInstant ? `${wall}Z` : needsZone ? zoned(wall) : wall}"`;
    };
  }
  if (/^TIME(?:_|$)/.test(meaning) && target?.kind.startsWith("time-")) {
    const wanted = target.kind === "time-millis" ? 3n : 6n;
    return (ticks: number | bigint) =>
      String((BigInt(ticks) * 10n ** wanted) / 10n ** BigInt(digitsOf[unit]));
  }
  if (type === "INT64" && target?.kind === "duration-nanos") return target.toJson;
  if (legacy.startsWith("UINT") || (logical?.type === "INTEGER" && !logical.isSigned))
    return (value: number | bigint) => String(BigInt.asUintN(type === "INT64" ? 64 : 32, BigInt(value)));
  if (meaning === "UUID")
    return (bytes: Uint8Array) =>
      `"${Buffer.from(bytes)
        .toString("hex")
        .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-")}"`;
  if (!type?.endsWith("BYTE_ARRAY") || meaning === "FLOAT16")
    return (value: number | bigint | boolean) => (Object.is(value, -0) ? "-0.0" : String(value));
  if (target === undefined ? meaning === "" : target.kind === "bytes")
    return (bytes: Uint8Array) => `"${Buffer.from(bytes).toString("base64")}"`;
  const wrap = target === undefined || isScalar(target) ? JSON.stringify : embedded;
  return (bytes: Uint8Array) => {
    if (!isUtf8(bytes)) throw new Error(`\`${name}\` holds bytes that are not UTF-8 text.`);
    return wrap(Buffer.from(bytes).toString());
  };
}

function wholeOf(value: number | bigint | Uint8Array): bigint {
  if (typeof value !== "object") return BigInt(value);
  return BigInt.asIntN(8 * value.length, BigInt(`0x0${Buffer.from(value).toString("hex")}`));
}

function decimalText(unscaled: bigint, scale: number): string {
  if (unscaled < 0n) return `-${decimalText(-unscaled, scale)}`;
  const one = 10n ** BigInt(scale);
  return scale === 0 ? String(unscaled) : `${unscaled / one}.${String(one + (unscaled % one)).slice(1)}`;
}

function wallTime(ticks: bigint, digits: number): string {
  const perSecond = 10n ** BigInt(digits);
  const fraction = ((ticks % perSecond) + perSecond) % perSecond;
  return `${isoOf(Number((ticks - fraction) / perSecond))}.${String(fraction).padStart(digits, "0")}`;
}

function isoOf(seconds: number): string {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime()))
    throw new Error(`A time of ${seconds} seconds since 1970 is beyond any date.`);
  return date.toISOString().slice(0, -5);
}
